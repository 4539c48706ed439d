"""An agent for each station, or for each contender."""

from typing import Any

import numpy as np
from gymnasium import Space
from gymnasium.utils import EzPickle
from pettingzoo import ParallelEnv

from ._task import Observation, Task

ByAgent = dict[str, Any]


class ContentionWindowParallelEnv(ParallelEnv, EzPickle):  # type: ignore[misc]
    """Each agent sees its own history and sets its own window. All get the same reward."""

    metadata = {"name": "airfair_contention_window_v0", "render_modes": []}
    render_mode = None

    def __init__(self, *arguments: Any, **options: Any) -> None:
        EzPickle.__init__(self, *arguments, **options)
        self._task = Task(*arguments, **options, each=True)
        self._random = np.random.default_rng()
        self.possible_agents = self._task.steered
        self.agents: list[str] = []
        self.action_spaces = {agent: self._task.action_space(False) for agent in self.possible_agents}
        self.observation_spaces = {agent: self._task.observation_space(False) for agent in self.possible_agents}

    def action_space(self, agent: str) -> Space[Any]:
        return self.action_spaces[agent]

    def observation_space(self, agent: str) -> Space[Observation]:
        return self.observation_spaces[agent]

    def reset(self, seed: int | None = None, options: ByAgent | None = None) -> tuple[ByAgent, ByAgent]:
        if seed is not None:
            self._random = np.random.default_rng(seed)
        self._task.reset({0: self._random})
        self.agents = list(self.possible_agents)
        seen = {agent: np.zeros(self._task.observation_shape(False), np.float32) for agent in self.agents}
        return seen, {agent: {} for agent in self.agents}

    def step(self, actions: ByAgent) -> tuple[ByAgent, ByAgent, ByAgent, ByAgent, ByAgent]:
        agents = self.agents
        if odd := set(actions) ^ set(agents):
            raise ValueError(f"give an action for each of `agents` and no other, which is not so for {sorted(odd)}")
        levels = [self._task.levels(actions[agent], self.action_spaces[agent].shape)[0] for agent in agents]
        (reward,), (is_over,) = self._task.step(levels, [False])
        self.agents = [] if is_over else agents
        return (
            dict(zip(agents, self._task.seen().reshape(-1, *self._task.observation_shape(False)), strict=True)),
            dict.fromkeys(agents, reward),
            dict.fromkeys(agents, False),
            dict.fromkeys(agents, is_over),
            {agent: {} for agent in agents},
        )
