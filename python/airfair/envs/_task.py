"""The actions, observations and rewards that all environments share."""

import math
from collections.abc import Callable, Mapping
from typing import Any, Literal

import numpy as np
from gymnasium import Space, spaces
from gymnasium.error import ResetNeeded
from numpy.typing import NDArray

from .. import _native
from .._experiment import Experiment, Settings, pass_on, paused_run
from .._values import labels, with_flows
from .._watch import Watch

Observation = NDArray[np.float32]
Reward = Literal["throughput", "proportional-fairness"] | Callable[[dict[str, Any]], float]


class NoEpisode(ResetNeeded, RuntimeError):
    """A step was asked of an episode that has not begun, or is over."""


class Task:
    """Any number of episodes side by side. `ContentionWindowEnv` describes the arguments."""

    def __init__(
        self,
        experiment: Experiment,
        step: str | float = "10 ms",
        *,
        set: Settings = None,
        steer: Literal["stations", "contenders"] = "stations",
        each: bool = False,
        continuous: bool = False,
        windows: tuple[int, int] = (15, 1023),
        history: int = 10,
        reward: Reward = "throughput",
        flat: bool = False,
        render_mode: None = None,
    ) -> None:
        if not callable(reward) and reward not in ("throughput", "proportional-fairness"):
            raise ValueError(f"reward: write `throughput`, `proportional-fairness` or a function, and not {reward!r}")
        if steer not in ("stations", "contenders"):
            raise ValueError(f"steer: write `stations` or `contenders`, and not {steer!r}")
        self._steers_contenders = steer == "contenders"
        self._watch = Watch()
        run = paused_run(experiment, set, 0, self._watch)
        least, most = windows
        self._episodes = _native.Episodes(
            run, step, history, (self._steers_contenders, each), (least, most), reward == "proportional-fairness"
        )
        self._reward = reward if callable(reward) else None
        self._is_continuous = continuous
        self._is_flat = flat
        self._last_choice = max(1, round(math.log2((most + 1) / (least + 1))))
        named = self._episodes.agents()
        self.steered = labels([(name, *role) for name, role in named if role]) or [name for name, _ in named]
        """The names of the stations or the contenders."""
        self.agents = len(self.steered) if each else 1
        self.each = each
        self.history = history

    def action_space(self, each: bool) -> Space[Any]:
        if self._is_continuous:
            return spaces.Box(-1, 1, (self.agents if each else 1,), np.float32)
        choices = self._last_choice + 1
        return spaces.MultiDiscrete([choices] * self.agents) if each else spaces.Discrete(choices)

    def observation_shape(self, each: bool) -> tuple[int, ...]:
        shape = (self.agents, self.history, 2) if each else (self.history, 2)
        return (math.prod(shape),) if self._is_flat else shape

    def observation_space(self, each: bool) -> Space[Any]:
        return spaces.Box(0, 1, self.observation_shape(each), np.float32)

    def reset(self, randoms: Mapping[int, np.random.Generator]) -> None:
        """Begins the episodes at these positions, each with a seed from its generator."""
        seeds = [(position, int(random.integers(2**63))) for position, random in randoms.items()]
        self._watch.stepping(lambda _: self._episodes.reset(seeds))

    def seen(self) -> Observation:
        """The observations of all episodes, flat."""
        return self._episodes.seen()

    def levels(self, action: Any, shape: tuple[int, ...] | None) -> list[float]:
        """The windows of an action, from 0 for the least to 1 for the largest."""
        try:
            values = np.asarray(action)
        except ValueError:
            values = np.asarray(None)
        if values.dtype.kind not in "iuf" or not (values.shape == shape or (*values.shape, 1) == shape):
            raise ValueError(f"an action must be numbers of the shape {shape}, and not {action!r:.200}")
        numbers, last = values.ravel().tolist(), self._last_choice
        if self._is_continuous:
            return [(number + 1) / 2 for number in numbers]
        if not frozenset(numbers) <= frozenset(range(last + 1)):
            raise ValueError(f"an action must be whole numbers from 0 to {last}, and not {action!r:.200}")
        return [number / last for number in numbers]

    def _observed(self) -> list[dict[str, Any]]:
        """What a reward function gets, for each episode."""
        observed: list[dict[str, Any]] = self._episodes.observed()
        if self._steers_contenders:
            for fields, contenders in zip(observed, self._episodes.contenders(), strict=True):
                fields["contenders"] = with_flows(contenders)
        return observed

    def step(self, levels: list[float], resting: list[bool]) -> tuple[list[float], list[bool]]:
        """Steps the episodes that do not rest. Gives each one's reward, and whether it is over."""
        if warnings := self._watch.stepping(lambda deliver: self._episodes.advance(levels, resting, deliver)):
            pass_on(warnings, stacklevel=3)
        rewards, are_over = self._episodes.conclude()
        if self._reward is not None:
            observed = zip(self._observed(), resting, strict=True)
            rewards = [0.0 if rests else float(self._reward(fields)) for fields, rests in observed]
        return rewards, are_over
