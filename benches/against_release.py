#!/usr/bin/env python3
"""Times this checkout beside the last release, in turns, so that both meet the same machine."""

import argparse
import json
import shutil
import subprocess
import sys
from dataclasses import dataclass

from harness import ROOT, TARGET, Cost, Json, airfair, head, row, run
from ns3_cases import stored
from scale import ONE_CORE, saturated, short_runs

RELEASE = "488bca7"


@dataclass(frozen=True)
class Case:
    name: str
    experiment: Json
    target: float | None = None
    """The most CPU time, over that of the release."""


def cell(standard: str, seconds: float, *stations: Json, **more: object) -> Json:
    return {"duration": f"{seconds} s", "replications": 1, "phy": {"standard": standard}, "stations": stations} | more


def in_space(name: str, seconds: float) -> Case:
    return Case(name, stored("space")[name].experiment | {"duration": f"{seconds} s", "replications": 1})


def cases() -> list[Case]:
    """Each takes about half a second, and has nothing whose results were corrected since the release."""
    ten = {"count": 10, "rate": "24 Mbps"}
    poisson = {"traffic": {"type": "poisson", "rate": "150 pkt/s"}}
    fading = {"errors": {"type": "snr", "snr": "20 dB", "fading": "rayleigh"}, "rate_control": "minstrel"}
    categories = {"flows": [{"category": "video"} | poisson, {}]}
    txops = {"edca": {"video": {"txop_limit": "3008 us"}, "best-effort": {"txop_limit": "2016 us"}}}
    downloads = [{"count": 5, "rate": {"mcs": mcs}, "flows": [{"direction": "down"}]} for mcs in (1, 7)]
    return [
        Case("10 saturated stations", saturated(10, 12_000), target=1.35),
        Case("10 with aggregation", cell("802.11ax", 12_000, {"count": 10, "rate": {"mcs": 7}}), target=1.35),
        Case("1,000 saturated stations", saturated(1000, 1500)),
        Case("Poisson traffic", cell("802.11a", 1500, ten | poisson)),
        Case("errors and rate control", cell("802.11a", 600, ten | fading)),
        Case("EDCA with TXOPs", cell("802.11a", 1500, ten | categories, mac=txops)),
        Case("downlink, by airtime", cell("802.11ac", 8000, *downloads, access_points=[{"scheduler": "airtime"}])),
        in_space("a-hidden-pair", 500),
        in_space("a-grid-9", 12),
        Case("10,000 short runs", short_runs(100, 100)),
    ]


def built_release() -> str:
    """Builds the release from the repository's history, unless that has been done."""
    folder = TARGET / f"release-{RELEASE}"
    program = folder / "target" / "release" / "airfair"
    if program.exists():
        return str(program)
    command = ["git", "archive", RELEASE]
    archive = subprocess.run(command, cwd=ROOT, capture_output=True) if shutil.which("git") else None
    if archive is None or archive.returncode != 0:
        sys.exit(
            f"the release is built from commit {RELEASE}, which git does not find here: fetch the whole history "
            "(`git fetch --unshallow`), or name a binary of that release with --release"
        )
    print(f"Building {RELEASE} in {folder}, which takes some minutes.", file=sys.stderr)
    folder.mkdir(parents=True, exist_ok=True)
    subprocess.run(["tar", "-x", "-f", "-"], cwd=folder, input=archive.stdout, check=True)
    build = ["cargo", "build", "--release", "--locked", "--quiet", "--target-dir", "target"]
    subprocess.run(build, cwd=folder, check=True)
    return str(program)


def attempt_rates(cost: Cost) -> list[float]:
    points = json.loads(cost.output)["points"]
    return [station["attempts_per_s"]["mean"] for point in points for station in point["stations"]]


def compare(case: Case, release: str, turns: int) -> bool:
    """Prints the best turn of each. Gives whether both made the same attempts, without which times say nothing."""
    costs: list[tuple[Cost, ...]] = [
        tuple(run(case.experiment, "--json", *ONE_CORE, program=program) for program in (release, airfair()))
        for _ in range(turns)
    ]
    is_same = all(attempt_rates(theirs) == attempt_rates(ours) for theirs, ours in costs)
    theirs, ours = (min(cost.cpu_seconds for cost in side) for side in zip(*costs, strict=True))
    ratio = f"{ours / theirs:.2f}" if is_same else "the attempts differ"
    row(case.name, f"{theirs:.3f}", f"{ours:.3f}", ratio, str(case.target or ""))
    return is_same


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release", metavar="BINARY", help=f"a binary of {RELEASE}; by default one is built")
    parser.add_argument("--turns", type=int, default=5, help="how often each runs a case; 5 by default")
    parser.add_argument("--only", default="", metavar="TEXT", help="only the cases with this in their name")
    arguments = parser.parse_args()
    chosen = [case for case in cases() if arguments.only in case.name]
    if not chosen:
        parser.error(f"no case has `{arguments.only}` in its name: {'; '.join(case.name for case in cases())}")
    if arguments.turns < 1:
        parser.error("--turns must be at least 1")
    if arguments.release is not None and shutil.which(arguments.release) is None:
        parser.error(f"{arguments.release} is no program")
    release = arguments.release or built_release()
    airfair()
    head("case", f"{RELEASE}, CPU s", "this checkout", "ratio", "target")
    differing = [case.name for case in chosen if not compare(case, release, arguments.turns)]
    if differing:
        sys.exit(f"the two programs make different attempts in: {'; '.join(differing)}")


if __name__ == "__main__":
    main()
