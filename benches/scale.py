#!/usr/bin/env python3
"""Measures memory, tracing and large studies, each against its target."""

import json
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from harness import Cost, Json, airfair, attempts, head, measure, row, run

ONE_CORE = ("--jobs", "1")


def saturated(stations: int, seconds: float, **more: object) -> Json:
    group = {"rate": "11 Mbps", "count": stations}
    return {"duration": f"{seconds} s", "replications": 1, "phy": {"ack_rate": "1 Mbps"}, "stations": [group]} | more


def short_runs(points: int, replications: int) -> Json:
    """Runs of one or two frames, so that all their time is overhead."""
    sweep = {"seed": {"from": 1, "to": points, "step": 1}}
    return saturated(3, 0.002, warmup="0 s", replications=replications, sweep=sweep)


def quickest(experiment: Json, *options: str) -> Cost:
    return min((run(experiment, *options) for _ in range(3)), key=lambda cost: cost.wall_seconds)


def side_by_side(experiment: Json) -> float:
    """The wall time of two processes with half of the runs each, which shows what the machine's two cores can give."""
    with ThreadPoolExecutor() as pool:
        halves = pool.map(lambda half: run(experiment, "--shard", f"{half}/2", *ONE_CORE), range(2))
        return max(cost.wall_seconds for cost in halves)


def single_runs() -> None:
    busy = [{"rate": "11 Mbps", "count": 10_000, "traffic": {"type": "poisson", "rate": "10 pkt/s"}}]
    row("10,000 saturated stations", f"{run(saturated(10_000, 20)).megabytes:.0f} MB", "100 MB")
    row("10,000 with full queues", f"{run(saturated(0, 20) | {'stations': busy}).megabytes:.0f} MB", "100 MB")
    listed = [busy[0] | {"count": 1, "name": f"s{number}"} for number in range(10_000)]
    row("10,000 entries of their own", f"{run(saturated(0, 20) | {'stations': listed}).megabytes:.0f} MB", "100 MB")

    seconds, trace = 11_500, ["transmissions"]
    plain = quickest(saturated(10, seconds), "--json", *ONE_CORE)
    traced = quickest(saturated(10, seconds, trace=trace), *ONE_CORE)
    tenth = run(saturated(10, seconds / 10, trace=trace), *ONE_CORE)
    name = f"tracing {attempts(plain, seconds) / 1e6:.1f} million transmissions"
    row(name, f"{traced.wall_seconds / plain.wall_seconds:.2f} times the time", "2")
    row("its memory, and that of a tenth as long", f"{traced.megabytes:.0f} MB, {tenth.megabytes:.0f} MB", "the same")


def in_space() -> None:
    """Cells 60 m apart with ten stations each. The difference of two runs leaves out the set-up."""

    def attempt_and_memory(side: int, seconds: float) -> tuple[float, float]:
        cells = {"count": side * side, "position": {"type": "grid", "spacing": "60 m"}}
        around = {"type": "disc", "inner_radius": "6 m", "radius": "18 m"}
        group = {"count": 10 * side * side, "position": around, "rate": "24 Mbps", "payload": 1500}
        network = {"phy": {"standard": "802.11a"}, "propagation": "log-distance", "access_points": [cells]}
        short, long = (
            run(saturated(0, time, warmup="20 ms") | network | {"stations": [group]}, "--json", *ONE_CORE)
            for time in (seconds, 4 * seconds)
        )
        more_attempts = attempts(long, 4 * seconds) - attempts(short, seconds)
        return (long.cpu_seconds - short.cpu_seconds) / more_attempts, long.megabytes

    (small, _), (large, megabytes) = attempt_and_memory(10, 0.25), attempt_and_memory(30, 0.02)
    row("an attempt among 9,900 nodes in space, against 1,100", f"{large / small:.1f}, {megabytes:.0f} MB", "2, 300 MB")


def studies() -> None:
    small, large = run(short_runs(1000, 100), *ONE_CORE), run(short_runs(10_000, 100), *ONE_CORE)
    row("100,000 short runs", f"{small.wall_seconds * 1e3 / 1e5:.2f} ms each, {small.megabytes:.0f} MB", "1 ms, 200 MB")
    row(
        "a million",
        f"{large.wall_seconds / small.wall_seconds:.1f} times as long, {large.megabytes:.0f} MB",
        "10, 500 MB",
    )
    points = run(short_runs(100_000, 1), *ONE_CORE)
    row(
        "100,000 points of one run",
        f"{points.wall_seconds * 1e3 / 1e5:.2f} ms each, {points.megabytes:.0f} MB",
        "1 ms, 200 MB",
    )
    for name, study in [("runs of 50 s", saturated(10, 50, replications=600)), ("short runs", short_runs(500, 100))]:
        one, two = quickest(study, *ONE_CORE), quickest(study, "--jobs", "2")
        row(f"two cores against one, {name}", f"{one.wall_seconds / two.wall_seconds:.2f} times as fast", "1.8")
        apart = min(side_by_side(study) for _ in range(3))
        row("the same from two processes", f"{one.wall_seconds / apart:.2f} times as fast", "")


def result_files(shards: int = 100) -> None:
    with tempfile.TemporaryDirectory() as folder:
        file, whole, page = Path(folder, "study.yaml"), Path(folder, "whole.h5"), Path(folder, "page.html")
        file.write_text(json.dumps(short_runs(10_000, 10) | {"duration": "200 ms"}))
        parts = [f"{folder}/{shard}.h5" for shard in range(shards)]
        for shard, part in enumerate(parts):
            measure([airfair(), "-q", "run", str(file), "--shard", f"{shard}/{shards}", "-o", part])
        merge = measure([airfair(), "-q", "merge", *parts, "-o", str(whole)])
        size = f"{whole.stat().st_size / 1e5:.0f} bytes a run"
        row(
            f"merging 100,000 runs from {shards} shards",
            f"{merge.wall_seconds:.1f} s, {merge.megabytes:.0f} MB, {size}",
            "",
        )
        report = measure([airfair(), "-q", "report", str(whole), "-o", str(page)])
        row("a report on them", f"{report.wall_seconds:.1f} s, {page.stat().st_size / 1e6:.1f} MB", "seconds, 5 MB")


if __name__ == "__main__":
    head("case", "measured", "target")
    single_runs()
    studies()
    result_files()
    # Last, since it makes this process large, and a child's peak memory starts from that.
    in_space()
