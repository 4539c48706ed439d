"""One agent that sets the stations' windows."""

from typing import Any

import gymnasium
import numpy as np
from gymnasium.utils import EzPickle
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import NDArray

from ._task import Observation, Task

Info = dict[str, Any]


class ContentionWindowEnv(gymnasium.Env[Observation, Any], EzPickle):
    """At each step an agent sets `cw_min` = `cw_max`. An episode lasts the experiment's `warmup` and `duration`.

    Args:
        experiment: A YAML file or a dict, without a sweep. `set` changes its keys.
        step: The simulated time of a step, such as `"10 ms"`, or in seconds.
        each: Whether an action has a window for each station, and not one for all.
        continuous: Whether an action goes from -1 to 1. Otherwise it counts doublings from the least window.
        windows: The least and the largest window. Actions lie between them on a logarithmic scale.
        history: The steps in an observation, oldest first. Each has the part of the attempts that failed, and the
            window on a scale from 0 to 1. With `each` there is a history for each station.
        reward: `throughput` is the total in Mb/s. `proportional-fairness` is the mean logarithm of the stations'
            throughputs over about `history` steps. A function gets what `Simulation.advance` gives.

    A pickled environment keeps its settings, and needs a `reset`.
    """

    metadata = {"render_modes": []}

    def __init__(self, *arguments: Any, **options: Any) -> None:
        EzPickle.__init__(self, *arguments, **options)
        self._task = Task(*arguments, **options)
        self.action_space = self._task.action_space(self._task.each)
        self.observation_space = self._task.observation_space(self._task.each)
        self._shapes = self.action_space.shape, self._task.observation_shape(self._task.each)

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Observation, Info]:
        super().reset(seed=seed)
        self._task.reset(self.np_random, 1)
        return np.zeros(self._shapes[1], np.float32), {}

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, Info]:
        seen, rewards, is_over = self._task.step(self._task.levels(action, self._shapes[0]))
        return seen.reshape(self._shapes[1]), rewards[0], False, is_over, {}


class ContentionWindowVectorEnv(VectorEnv[Observation, Any, NDArray[Any]], EzPickle):
    """Many of `ContentionWindowEnv`, which step on all cores once a step has enough work. All end together."""

    metadata = {"render_modes": [], "autoreset_mode": AutoresetMode.NEXT_STEP}

    def __init__(self, num_envs: int = 1, **options: Any) -> None:
        EzPickle.__init__(self, num_envs, **options)
        self._task, self.num_envs, self._is_over = Task(**options), num_envs, False
        self.single_action_space = self._task.action_space(self._task.each)
        self.single_observation_space = self._task.observation_space(self._task.each)
        self.action_space = batch_space(self.single_action_space, num_envs)
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self._shape = (num_envs, *self._task.observation_shape(self._task.each))

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Observation, Info]:
        super().reset(seed=seed)
        self._task.reset(self.np_random, self.num_envs)
        self._is_over = False
        return np.zeros(self._shape, np.float32), {}

    def step(self, actions: Any) -> tuple[Observation, NDArray[Any], NDArray[Any], NDArray[Any], Info]:
        levels = self._task.levels(actions, self.action_space.shape)
        if self._is_over:
            seen, rewards = self.reset()[0], [0.0] * self.num_envs
        else:
            seen, rewards, self._is_over = self._task.step(levels)
        terminated, truncated = np.zeros(self.num_envs, bool), np.full(self.num_envs, self._is_over)
        return seen.reshape(self._shape), np.array(rewards), terminated, truncated, {}
