"""One agent that sets the windows of stations, or of contenders."""

from typing import Any

import gymnasium
import numpy as np
from gymnasium.utils import EzPickle

from ._task import Observation, Task

Info = dict[str, Any]


class ContentionWindowEnv(gymnasium.Env[Observation, Any], EzPickle):
    """At each step an agent sets `cw_min` = `cw_max`. An episode lasts the experiment's `warmup` and `duration`.

    Args:
        experiment: A YAML file or a dict, without a sweep. `set` changes its keys.
        step: The simulated time of a step, such as `"10 ms"`, or in seconds.
        steer: `stations` sets each station's own window for best effort. `contenders` sets that of everything that
            sends: each category of each station and access point.
        each: Whether an action has a window for each of those, in the order of the attribute `steered`, and not
            one for all.
        continuous: Whether an action goes from -1 to 1. Otherwise it counts equal steps from the least window,
            as many as the whole number nearest to the doublings between the least and the largest.
        windows: The least and the largest window. Actions lie between them on a logarithmic scale.
        history: The steps in an observation, oldest first. Each has the part of the attempts that failed, and the
            chosen window on a scale from 0 to 1. With `each` there is a history for each that is steered.
        reward: `throughput` is the total in Mb/s. `proportional-fairness` is the mean logarithm of the stations'
            throughputs over about `history` steps. A function gets what `Simulation.advance` gives. With
            `steer="contenders"` the mean is over the flows, and a function also gets `contenders`.
        flat: Whether an observation has one dimension, with the same numbers in the same order.

    A pickled environment keeps its settings, and needs a `reset`.
    """

    metadata = {"render_modes": []}

    def __init__(self, *arguments: Any, **options: Any) -> None:
        EzPickle.__init__(self, *arguments, **options)
        self._task = Task(*arguments, **options)
        self.steered = self._task.steered
        self.action_space = self._task.action_space(self._task.each)
        self.observation_space = self._task.observation_space(self._task.each)
        self._shapes = self.action_space.shape, self._task.observation_shape(self._task.each)

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Observation, Info]:
        super().reset(seed=seed)
        self._task.reset({0: self.np_random})
        return np.zeros(self._shapes[1], np.float32), {}

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, Info]:
        (reward,), (is_over,) = self._task.step(self._task.levels(action, self._shapes[0]), [False])
        return self._task.seen().reshape(self._shapes[1]), reward, False, is_over, {}
