#!/usr/bin/env python3
"""Optuna tunes Idle Sense's target for the geometric mean of the throughputs."""

import optuna

import airfair

NETWORK = {
    "duration": "20 s",
    "warmup": "20 s",
    "replications": 2,
    "policy": "idle-sense",
    "stations": [{"rate": "1 Mbps"}, {"rate": "11 Mbps", "count": 15}],
}


def objective(trial: optuna.Trial) -> float:
    target = trial.suggest_float("target", 1.5, 200, log=True)
    return float(airfair.run(NETWORK, set={"policy.target": target}).summary().geometric_mean_mbps.iloc[0])


def tune() -> float:
    study = optuna.create_study(direction="maximize", sampler=optuna.samplers.TPESampler(seed=1))
    study.optimize(objective, n_trials=25)
    return float(study.best_params["target"])


if __name__ == "__main__":
    print(f"the best target is about {tune():.1f} idle slots")
