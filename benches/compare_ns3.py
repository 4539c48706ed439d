#!/usr/bin/env python3
"""Installs ns-3, runs it beside airfair, and prints their agreement and their speed."""

import argparse
import json
import os
import statistics
from concurrent.futures import ThreadPoolExecutor

from harness import ROOT, Json, attempts, head, measure, row, run
from ns3_cases import Case, driver, grid, joined, stored

SEEDS = 4
STUDENTS_T = 3.182

# Beyond the reference cases, in the driver's own words.
MORE_CASES = {
    "g-mixed": "duration=20 standard=g station:rate=6,payload=1500 station:count=3,rate=54,payload=700",
    "g-errors-eifs": "duration=10 standard=g errors_at=all station:count=5,rate=36,error=0.2",
    "a-rts-errors": "duration=6 standard=a access=rts station:count=6,rate=48,error=0.15",
    "a-short-queues": "duration=10 standard=a station:count=6,rate=24,payload=500,arrivals=poisson,pps=500,queue=3",
    "b-errors-eifs": "duration=60 errors_at=all station:count=2,rate=5.5,error=0.3 station:rate=11,payload=300",
    "b-two-attempts": "duration=20 attempts=2 station:count=8,rate=11,w0=8,wmax=64",
}
SPEED_CASES = {
    "10 saturated": "duration=20 ack_rate=1 station:count=10,rate=11",
    "50 saturated": "duration=8 ack_rate=1 station:count=50,rate=11",
    "scenario A": "duration=60 ack_rate=1 station:rate=1,arrivals=poisson,pps=1000"
    " station:count=2,rate=11,arrivals=poisson,pps=500",
}


def station_of(settings: dict[str, str]) -> Json:
    arrivals = settings.get("arrivals", "saturated")
    station = {
        "count": int(settings.get("count", 1)),
        "rate": f"{settings['rate']} Mbps",
        "payload": int(settings.get("payload", 1028)),
        "queue": None if arrivals == "saturated" else int(settings.get("queue", 50)),
        "errors": {"type": "fixed", "frame_error_rate": float(settings.get("error", 0))},
        "traffic": arrivals if arrivals == "saturated" else {"type": arrivals, "rate": f"{settings['pps']} pps"},
    }
    windows = {"cw_min": settings.get("w0"), "cw_max": settings.get("wmax")}
    return station | {key: int(values) - 1 for key, values in windows.items() if values}


def experiment_of(command: str, times_as_long: float, replications: int) -> Json:
    """The experiment that the driver runs with these arguments."""
    words = command.split()
    settings = dict(word.split("=") for word in words if not word.startswith("station:"))
    groups = [word.removeprefix("station:").split(",") for word in words if word.startswith("station:")]
    ack_rate = settings.get("ack_rate", "auto")
    return {
        "duration": f"{float(settings['duration']) * times_as_long} s",
        "warmup": f"{settings.get('warmup', 1)} s",
        "replications": replications,
        "phy": {
            "standard": "802.11" + settings.get("standard", "b"),
            "ack_rate": ack_rate if ack_rate == "auto" else f"{ack_rate} Mbps",
        },
        "mac": {
            "access": "rts-cts" if settings.get("access") == "rts" else "basic",
            "max_attempts": int(settings.get("attempts", 7)),
            "after_error": "eifs" if settings.get("errors_at") == "all" else "nav",
        },
        "stations": [station_of(dict(pair.split("=") for pair in group)) for group in groups],
    }


def worst_group(ours: list[Json], runs: list[Json], key: str) -> str:
    """The largest difference in the mean over a group of identical stations, beside ns-3's own interval."""
    differences = []
    for group in {station["group"] for station in ours}:
        members = [at for at, station in enumerate(ours) if station["group"] == group]
        if ours[members[0]][key]["mean"] is not None:
            theirs = [statistics.mean(one["stations"][at][key] for at in members) for one in runs]
            difference = statistics.mean(ours[at][key]["mean"] for at in members) / statistics.mean(theirs) - 1
            differences.append((difference, half_width(theirs) / statistics.mean(theirs)))
    if not differences:
        return "-"
    difference, interval = max(differences, key=lambda pair: abs(pair[0]))
    return f"{difference:+.1%} (±{interval:.1%})"


def half_width(values: list[float]) -> float:
    return STUDENTS_T * statistics.stdev(values) / float(len(values) ** 0.5)


def agreement(name: str, command: str) -> None:
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        costs = pool.map(measure, ([driver(), *command.split(), f"seed={seed + 1}"] for seed in range(SEEDS)))
        runs = [json.loads(cost.output) for cost in costs]
    ours = json.loads(run(experiment_of(command, 10, 10), "--json").output)["points"][0]
    theirs, own = [one["throughput_mbps"] for one in runs], ours["throughput_mbps"]
    row(
        name,
        f"{statistics.mean(theirs):.3f} ± {half_width(theirs):.3f}",
        f"{own['mean']:.3f} ± {own['ci95']:.3f}",
        f"{own['mean'] / statistics.mean(theirs) - 1:+.2%}",
        worst_group(ours["stations"], runs, "throughput_mbps"),
        worst_group(ours["stations"], runs, "delay_ms"),
    )


def speed(name: str, command: str) -> None:
    """Whole processes on one core, taking turns. The best of three counts for each."""
    command += " warmup=0.001"
    experiment = experiment_of(command, 500, 1)
    theirs, ours = 0.0, 0.0
    for _ in range(3):
        cost = measure([driver(), *command.split()])
        theirs = max(theirs, sum(one["attempts"] for one in json.loads(cost.output)["stations"]) / cost.cpu_seconds)
        cost = run(experiment, "--json", "--jobs", "1")
        ours = max(ours, attempts(cost, float(experiment["duration"].split()[0])) / cost.cpu_seconds)
    row(name, f"{theirs:,.0f}", f"{ours:,.0f}", f"{1e9 / ours:.0f}", f"{ours / theirs:,.0f}")


def received_mbps(case: Case, output: Json) -> float:
    """What reached its receiver, acknowledged or not, which is what airfair counts."""
    if case.peer == "space_peer":
        return float(sum(flow["throughput_mbps"] for flow in output["flows"]))
    is_in_space = "propagation" in case.experiment
    return float(output["throughput_mbps"] * (output["received"] / output["delivered"] if is_in_space else 1))


def aggregate_agreement(case: Case) -> None:
    """Against 3.44 where there is QoS, since 3.37 is further from the standard there."""
    program = driver(case.peer, "wheel" if case.peer == "modern_peer" else "debian")
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        costs = pool.map(measure, ([program, *case.arguments(seed=seed + 1)] for seed in range(SEEDS)))
        theirs = [received_mbps(case, json.loads(cost.output)) for cost in costs]
    own = json.loads(run(case.experiment, "--json").output)["points"][0]["throughput_mbps"]
    row(
        case.name,
        f"{statistics.mean(theirs):.2f} ± {half_width(theirs):.2f}",
        f"{own['mean']:.2f} ± {own['ci95']:.2f}",
        f"{own['mean'] / statistics.mean(theirs) - 1:+.2%}",
    )


def simulated_speed(case: Case, seconds: float, target: int) -> None:
    """Simulated seconds for each CPU second. ns-3's set-up is left out, and airfair's is not."""
    experiment = case.experiment | {"duration": f"{seconds * target} s", "warmup": "0 s", "replications": 1}
    theirs, ours = 0.0, 0.0
    for _ in range(2):
        output = measure([driver(case.peer), *case.arguments(duration=seconds, warmup=seconds / 4)]).output
        theirs = max(theirs, seconds / json.loads(output)["cpu_s"])
        ours = max(ours, seconds * target / run(experiment, "--jobs", "1").cpu_seconds)
    row(case.name, f"{theirs:.3g}", f"{ours:,.1f}", f"{ours / theirs:,.0f}", f"{target:,}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["agreement", "joined", "speed"])
    only = parser.parse_args().only
    modern, space = stored("modern"), stored("space")
    if only in (None, "agreement"):
        reference = json.loads((ROOT / "tests/data/ns3-reference.json").read_text())
        head("case", "ns-3 Mb/s", "airfair Mb/s", "difference", "worst station", "worst delay")
        for name, command in ({case["name"]: case["command"] for case in reference["cases"]} | MORE_CASES).items():
            agreement(name, command)
    if only != "speed":
        head("case", "ns-3 Mb/s", "airfair Mb/s", "difference")
        for case in joined() if only == "joined" else [*modern.values(), *space.values(), *joined()]:
            aggregate_agreement(case)
    if only in (None, "speed"):
        head("case", "ns-3 attempts/s", "airfair attempts/s", "ns an attempt", "ratio")
        for name, command in SPEED_CASES.items():
            speed(name, command)
        head("case", "ns-3, simulated s for a CPU s", "airfair", "ratio", "target")
        for case, seconds, target in [
            (modern["ax-n10"], 4, 2000),
            (modern["n-anomaly-up"], 16, 500),
            (modern["ac-anomaly-down"], 10, 200),
            (space["a-hidden-pair"], 10, 100),
            (space["a-grid-9"], 0.6, 100),
            (grid(10), 0.02, 150),
        ]:
            simulated_speed(case, seconds, target)


if __name__ == "__main__":
    main()
