#!/usr/bin/env python3
"""An agent learns the contention window in the scenario of CCOD, by Wydmański and Szott.

It is never told how many stations there are. It moves its window by a linear function of the recent failure ratio
and the recent window, and the cross-entropy method finds the three coefficients.
"""

from typing import Any

import gymnasium
import numpy as np
from numpy.typing import NDArray

import airfair

Array = NDArray[np.float64]
STATIONS = [5, 15, 30, 50]


def network(stations: int, seconds: float) -> dict[str, Any]:
    return {
        "duration": f"{seconds} s",
        "warmup": "1 s",
        "phy": {"standard": "802.11ax"},
        "mac": {"aggregation": {"max_ampdu": 0}},
        "stations": [{"count": stations, "rate": {"mcs": 11}, "payload": 1500}],
    }


def throughputs(agents: Array, stations: int, seconds: float, seed: int) -> Array:
    """The Mb/s that each row of coefficients gets after the first second."""
    experiment = network(stations, seconds)
    envs = gymnasium.make_vec("airfair/ContentionWindow-v0", len(agents), experiment=experiment, continuous=True)
    seen, _ = envs.reset(seed=seed)
    rewards, is_over = [], False
    while not is_over:
        failures, level = seen.mean(axis=1).T
        actions = 2 * level - 1 + agents[:, 0] + agents[:, 1] * failures + agents[:, 2] * level
        seen, reward, _, truncated, _ = envs.step(actions.clip(-1, 1)[:, None])
        rewards.append(reward)
        is_over = truncated[0]
    return np.asarray(np.mean(rewards[100:], axis=0))


def train(generations: int = 12, population: int = 48) -> Array:
    random, mean, spread = np.random.default_rng(1), np.zeros(3), np.eye(3)
    for generation in range(generations):
        agents = random.multivariate_normal(mean, spread, population)
        scores = np.sum([throughputs(agents, stations, 2, generation) for stations in STATIONS], axis=0)
        best = agents[scores.argsort()[-population // 5 :]]
        mean, spread = best.mean(axis=0), np.cov(best.T) + 0.1 * 0.6**generation * np.eye(3)
    return mean


def compare(agent: Array, stations: int) -> tuple[float, float, float]:
    """The Mb/s of the standard backoff, of the best fixed window, and of the agent."""
    windows = np.geomspace(16, 1024, 13).round().astype(int) - 1
    experiment = network(stations, 20) | {"replications": 3}
    standard = airfair.run(experiment).summary().throughput_mbps.max()
    fixed = airfair.run(experiment | {"sweep": {"together": {"mac.cw_min": windows, "mac.cw_max": windows}}}).summary()
    return standard, fixed.throughput_mbps.max(), throughputs(np.tile(agent, (3, 1)), stations, 20, 1000).mean()


if __name__ == "__main__":
    trained = train()
    print("stations  standard  best fixed  agent")
    for count in STATIONS:
        print("{:8}  {:8.2f}  {:10.2f}  {:5.2f}".format(count, *compare(trained, count)))
