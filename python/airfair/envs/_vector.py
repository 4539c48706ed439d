"""Many environments in one, which gives what Gymnasium's `SyncVectorEnv` of single ones does."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.utils import EzPickle, seeding
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import NDArray

from ._gymnasium import Info
from ._task import NoEpisode, Observation, Task

Mask = NDArray[np.bool_]
_NO_LIMIT = -1


class ContentionWindowVectorEnv(VectorEnv[Observation, Any, NDArray[Any]], EzPickle):
    """Many of `ContentionWindowEnv`, which step on all cores once a step has enough work.

    Args:
        max_episode_steps: An episode is truncated after so many steps.
        autoreset_mode: When an episode that has ended begins again, as in Gymnasium.
        disable_env_checker: As in `gymnasium.make`. No checker runs here in any case.
        options: Those of `ContentionWindowEnv`.
    """

    metadata = {"render_modes": [], "autoreset_mode": AutoresetMode.NEXT_STEP}

    def __init__(
        self,
        num_envs: int = 1,
        *,
        max_episode_steps: int | None = None,
        autoreset_mode: str | AutoresetMode = AutoresetMode.NEXT_STEP,
        disable_env_checker: bool | None = None,
        **options: Any,
    ) -> None:
        EzPickle.__init__(self, num_envs, max_episode_steps=max_episode_steps, autoreset_mode=autoreset_mode, **options)
        most_steps = None if max_episode_steps == _NO_LIMIT else max_episode_steps
        for name, count in [("num_envs", num_envs), ("max_episode_steps", most_steps)]:
            if count is not None and (count < 1 or count != int(count)):
                raise ValueError(f"{name}: write a whole number from 1, and not {count}")
        self._task, self.num_envs, self._most_steps = Task(**options), num_envs, most_steps or np.inf
        self.steered = self._task.steered
        self.autoreset_mode = AutoresetMode(autoreset_mode)
        self.metadata = self.metadata | {"autoreset_mode": self.autoreset_mode}
        self.single_action_space = self._task.action_space(self._task.each)
        self.single_observation_space = self._task.observation_space(self._task.each)
        self.action_space = batch_space(self.single_action_space, num_envs)
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self._shape = (num_envs, *self._task.observation_shape(self._task.each))
        self._randoms: dict[int, np.random.Generator] = {}
        self._steps = np.zeros(num_envs, int)
        self._have_ended = np.zeros(num_envs, bool)
        # Those that began again within the step under way, and so sit it out.
        self._resting = np.zeros(num_envs, bool)

    def _seen(self) -> Observation:
        return self._task.seen().reshape(self._shape)

    def _begin(self, mask: Mask) -> None:
        self._task.reset({position: self._randoms[position] for position in np.flatnonzero(mask).tolist()})
        self._steps[mask], self._have_ended[mask], self._resting[mask] = 0, False, False

    def _mask_in(self, options: Info | None) -> Mask:
        mask = (options or {}).get("reset_mask", np.ones(self.num_envs, bool))
        if not isinstance(mask, np.ndarray) or mask.dtype != bool:
            raise TypeError(f"`reset_mask` must be a numpy array of booleans, and not {mask!r:.200}")
        if mask.shape != (self.num_envs,) or not mask.any():
            raise ValueError(
                f"`reset_mask` must have the shape ({self.num_envs},) and a True, and not be {mask!r:.200}"
            )
        if not self._randoms and not mask.all():
            raise NoEpisode("the first reset must be one of all environments")
        return mask

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: Info | None = None
    ) -> tuple[Observation, Info]:
        """One seed starts a generator that all share, and a list one for each, as in the sync mode.

        `options["reset_mask"]` chooses the environments to reset.
        """
        mask = self._mask_in(options)
        positions: list[int] = np.flatnonzero(mask).tolist()
        if seed is None or isinstance(seed, int):
            super().reset(seed=seed)
            self._randoms |= {it: self.np_random for it in positions if seed is not None or it not in self._randoms}
        elif len(seeds := list(seed)) != self.num_envs:
            raise ValueError(f"give one seed, or one for each of the {self.num_envs} environments, not {len(seeds)}")
        else:
            fresh = [it for it in positions if seeds[it] is not None or it not in self._randoms]
            self._randoms |= {it: seeding.np_random(seeds[it])[0] for it in fresh}
        self._begin(mask)
        return self._seen(), {}

    def step(self, actions: Any) -> tuple[Observation, NDArray[Any], NDArray[Any], NDArray[Any], Info]:
        levels = self._task.levels(actions, self.action_space.shape)
        if self._have_ended.any():
            if self.autoreset_mode == AutoresetMode.DISABLED:
                raise NoEpisode("some episodes are over: reset them, with options={'reset_mask': truncated}")
            ended = self._have_ended.copy()
            self._begin(ended)
            self._resting |= ended
        rewards, are_over = self._task.step(levels, self._resting.tolist())
        self._steps += ~self._resting
        self._resting[:] = False
        truncated = np.array(are_over) | (self._steps >= self._most_steps)
        self._have_ended = truncated.copy()
        infos: Info = {}
        if self.autoreset_mode == AutoresetMode.SAME_STEP and truncated.any():
            last = self._seen()
            for position in np.flatnonzero(truncated).tolist():
                infos = self._add_info(infos, {"final_obs": last[position], "final_info": {}}, position)
            self._begin(truncated)
        return self._seen(), np.array(rewards), np.zeros(self.num_envs, bool), truncated, infos
