#!/usr/bin/env python3
"""Measures a step of the installed package's environments against one of CartPole."""

import time
from typing import Any

import gymnasium
from harness import head, row

ID = "airfair:airfair/ContentionWindow-v0"


def step_us(env: Any, steps: int) -> float:
    """CPU time on all cores. CartPole's resets are left out."""
    env.reset(seed=1)
    total = 0.0
    actions = [env.action_space.sample() for _ in range(steps)]
    began = time.process_time()
    for action in actions:
        if env.step(action)[2] is True:
            total += time.process_time() - began
            env.reset()
            began = time.process_time()
    return (total + time.process_time() - began) / steps * 1e6


if __name__ == "__main__":
    head("ten 802.11ax stations", "CartPole, us", "alone", "in a vector of 64", "ratios, with targets of 2 and 0.5")
    for name, max_ampdu in [("with aggregation", 65535), ("without", 0)]:
        network = {
            "duration": "1000 s",
            "phy": {"standard": "802.11ax"},
            "mac": {"aggregation": {"max_ampdu": max_ampdu}},
            "stations": [{"count": 10, "rate": {"mcs": 11}, "payload": 1500}],
        }
        envs = gymnasium.make("CartPole-v1"), gymnasium.make(ID, experiment=network)
        vector = gymnasium.make_vec("airfair/ContentionWindow-v0", 64, experiment=network)
        turns = [(*(step_us(env, 10_000) for env in envs), step_us(vector, 300) / 64) for _ in range(3)]
        pole, alone, among = map(min, zip(*turns, strict=True))
        row(name, f"{pole:.1f}", f"{alone:.1f}", f"{among:.1f}", f"{alone / pole:.2f}, {among / alone:.2f}")
