"""Runs the release build of airfair, and measures what a process costs."""

import json
import os
import subprocess
import tempfile
import time
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
TARGET = ROOT / os.environ.get("CARGO_TARGET_DIR", "target")
Json = dict[str, Any]


@dataclass(frozen=True)
class Cost:
    """What one process took, and what it printed."""

    cpu_seconds: float
    wall_seconds: float
    megabytes: float
    output: str


def measure(command: list[str]) -> Cost:
    began = time.perf_counter()
    # Random networks have keys without effect, whose warnings would bury the figures.
    with (
        tempfile.TemporaryFile("w+") as said,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=said, text=True) as process,
    ):
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode != 0:
            said.seek(0)
            raise RuntimeError(f"{command} failed with status {process.returncode}: {said.read()}")
    return Cost(usage.ru_utime + usage.ru_stime, time.perf_counter() - began, usage.ru_maxrss / 1e3, output)


@cache
def airfair() -> str:
    """The program that `AIRFAIR` names, or else the release build."""
    if "AIRFAIR" in os.environ:
        return os.environ["AIRFAIR"]
    subprocess.run(["cargo", "build", "--release", "--locked", "--quiet"], cwd=ROOT, check=True)
    return str(TARGET / "release" / "airfair")


def run(experiment: Json, *options: str, program: str | None = None) -> Cost:
    """Simulates an experiment into a file that is then thrown away, by default with `airfair()`."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "bench.yaml")
        file.write_text(json.dumps(experiment))
        return measure([program or airfair(), "run", str(file), "-o", f"{folder}/bench.h5", "--quiet", *options])


def attempts(cost: Cost, seconds: float) -> float:
    """The attempts of a single run that printed JSON."""
    stations = json.loads(cost.output)["points"][0]["stations"]
    return float(sum(station["attempts_per_s"]["mean"] for station in stations)) * seconds


def row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def head(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))
