"""The actions, observations and rewards that all environments share."""

import math
from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from gymnasium import Space, spaces
from numpy.typing import NDArray

from .. import _native
from .._experiment import Experiment, Settings, paused_run

Observation = NDArray[np.float32]
Reward = Literal["throughput", "proportional-fairness"] | Callable[[dict[str, NDArray[Any]]], float]


class Task:
    """Any number of episodes that go in step. `ContentionWindowEnv` describes the arguments."""

    def __init__(
        self,
        experiment: Experiment,
        step: str | float = "10 ms",
        *,
        set: Settings = None,
        each: bool = False,
        continuous: bool = False,
        windows: tuple[int, int] = (15, 1023),
        history: int = 10,
        reward: Reward = "throughput",
        render_mode: None = None,
    ) -> None:
        if not callable(reward) and reward not in ("throughput", "proportional-fairness"):
            raise ValueError(f"reward: write `throughput`, `proportional-fairness` or a function, and not {reward!r}")
        run = paused_run(experiment, set, 0)
        least, most = windows
        self._episodes = _native.Episodes(run, step, history, each, (least, most), reward == "proportional-fairness")
        self._reward = reward if callable(reward) else None
        self._is_continuous = continuous
        self._last_choice = max(1, round(math.log2((most + 1) / (least + 1))))
        self.stations = run.names()
        self.agents = len(self.stations) if each else 1
        self.each = each
        self.history = history

    def action_space(self, each: bool) -> Space[Any]:
        if self._is_continuous:
            return spaces.Box(-1, 1, (self.agents if each else 1,), np.float32)
        choices = self._last_choice + 1
        return spaces.MultiDiscrete([choices] * self.agents) if each else spaces.Discrete(choices)

    def observation_shape(self, each: bool) -> tuple[int, ...]:
        return (self.agents, self.history, 2) if each else (self.history, 2)

    def observation_space(self, each: bool) -> Space[Any]:
        return spaces.Box(0, 1, self.observation_shape(each), np.float32)

    def reset(self, random: np.random.Generator, episodes: int) -> None:
        self._episodes.reset(random.integers(2**63, size=episodes).tolist())

    def levels(self, action: Any, shape: tuple[int, ...] | None) -> list[float]:
        """The windows of an action, from 0 for the least to 1 for the largest."""
        try:
            values = np.asarray(action)
        except ValueError:
            values = np.asarray(None)
        if values.dtype.kind not in "iuf" or not (values.shape == shape or (values.shape == () and shape == (1,))):
            raise ValueError(f"an action must be numbers of the shape {shape}, and not {action!r:.200}")
        numbers, last = values.ravel().tolist(), self._last_choice
        if self._is_continuous:
            return [(number + 1) / 2 for number in numbers]
        if not frozenset(numbers) <= frozenset(range(last + 1)):
            raise ValueError(f"an action must be whole numbers from 0 to {last}, and not {action!r:.200}")
        return [number / last for number in numbers]

    def step(self, levels: list[float]) -> tuple[Observation, list[float], bool]:
        seen, rewards, is_over = self._episodes.step(levels)
        if self._reward is not None:
            rewards = [float(self._reward(observed)) for observed in self._episodes.observed()]
        return seen, rewards, is_over
