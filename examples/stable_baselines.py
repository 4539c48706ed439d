#!/usr/bin/env python3
"""PPO from Stable-Baselines3 learns the window for 30 stations. It needs `pip install stable-baselines3`."""

import gymnasium
from learn_window import network
from stable_baselines3 import PPO

if __name__ == "__main__":
    env = gymnasium.make("airfair:airfair/ContentionWindow-v0", experiment=network(30, 1))
    agent = PPO("MlpPolicy", env, gamma=0.0, n_steps=512, seed=1).learn(10_000)
    seen = env.reset(seed=2)[0]
    rewards = []
    for _ in range(200):
        seen, reward = env.step(agent.predict(seen, deterministic=True)[0])[:2]
        rewards.append(float(reward))
    print(f"{sum(rewards) / len(rewards):.1f} Mb/s")
