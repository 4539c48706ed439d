"""Environments in which agents learn contention windows. They need the extra `gymnasium`, or `pettingzoo`."""

from typing import TYPE_CHECKING, Any

from ._gymnasium import ContentionWindowEnv
from ._vector import ContentionWindowVectorEnv

if TYPE_CHECKING:
    from ._pettingzoo import ContentionWindowParallelEnv

__all__ = ["ContentionWindowEnv", "ContentionWindowVectorEnv", "parallel_env"]


def parallel_env(*arguments: Any, **options: Any) -> "ContentionWindowParallelEnv":
    """A PettingZoo environment with an agent for each station, or for each contender.

    It takes what `ContentionWindowEnv` does, but `each`.
    """
    from ._pettingzoo import ContentionWindowParallelEnv

    return ContentionWindowParallelEnv(*arguments, **options)
