"""Simulates multirate IEEE 802.11 networks, and the policies that set their contention windows.

`run` and `analyze` take an experiment and give `Results`, and `open` reads stored ones. A `Simulation` goes step by
step, and `airfair.envs` has environments for reinforcement learning.
"""

import importlib
import importlib.metadata
import importlib.util
import sys
from types import ModuleType

from . import _native
from ._errors import ExperimentError, ExperimentWarning, RunError
from ._results import Results, open
from ._simulation import Simulation
from ._study import analyze, run

__all__ = ["ExperimentError", "ExperimentWarning", "Results", "RunError", "Simulation", "analyze", "open", "run"]
__version__ = importlib.metadata.version("airfair")

_native.set_library(_native.__file__, [sys.executable, "-m", "airfair"])

if importlib.util.find_spec("gymnasium"):
    import gymnasium

    gymnasium.register(
        "airfair/ContentionWindow-v0",
        entry_point="airfair.envs:ContentionWindowEnv",
        vector_entry_point="airfair.envs:ContentionWindowVectorEnv",
    )


def __dir__() -> list[str]:
    return [*__all__, "envs"]


def __getattr__(name: str) -> ModuleType:
    """Imports `envs` on first use, since it needs Gymnasium."""
    if name == "envs":
        return importlib.import_module("airfair.envs")
    raise AttributeError(f"module 'airfair' has no attribute {name!r}")
