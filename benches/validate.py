#!/usr/bin/env python3
"""Measures the figures of docs/validation.md that take too long for tests."""

import argparse
import json
import os
import random
import statistics
from concurrent.futures import ThreadPoolExecutor

from harness import Json, head, row, run

OFDM = [6, 9, 12, 18, 24, 36, 48, 54]
# Each standard's rates, and what an exchange takes besides its payload in microseconds.
LEGACY: dict[str, tuple[list[float], float]] = {
    "802.11a": ([*OFDM], 170),
    "802.11b": ([1, 2, 5.5, 11], 800),
    "802.11g": ([*OFDM], 270),
}
# The rules for `rough` were chosen on other seeds than those that `model` takes.
FIRST_SEED = 1000
WINDOWS = [3, 7, 15, 31, 63, 127, 255, 511, 1023]


def points(experiment: Json) -> list[Json]:
    found: list[Json] = json.loads(run(experiment, "--json").output)["points"]
    return found


def legacy_network(seed: int) -> Json:
    """Up to 32 stations in a few groups. A third of the networks have fixed windows, and a third are saturated."""
    draw = random.Random(seed)
    standard = draw.choice(list(LEGACY))
    rates, overhead_us = LEGACY[standard]
    is_fixed, is_saturated, load = draw.random() < 1 / 3, draw.random() < 1 / 3, draw.uniform(0.2, 2.5)
    groups = [
        (draw.randint(1, 8), draw.choice(rates), draw.randint(64, 1500), draw.uniform(0.2, 1))
        for _ in range(draw.randint(1, 4))
    ]
    busy = sum(count * part * (overhead_us + 8 * size / rate) * 1e-6 for count, rate, size, part in groups)
    stations = []
    for count, rate, size, part in groups:
        cw_min = draw.choice(WINDOWS[1:7])
        stations.append(
            {
                "count": count,
                "rate": f"{rate} Mbps",
                "payload": size,
                "traffic": "saturated" if is_saturated else {"type": "poisson", "rate": f"{load * part / busy} pps"},
                "cw_min": cw_min,
                "cw_max": cw_min if is_fixed else 1023,
                "queue": None if is_saturated else draw.choice([1, 2, 5, 10, 20, 50]),
                "errors": {"type": "fixed", "frame_error_rate": draw.choice([0, draw.uniform(0, 0.3)])},
            }
        )
    return {
        "duration": "80 s" if standard == "802.11b" else "20 s",
        "warmup": "10 s",
        "replications": {"precision": "1%", "min": 3, "max": 20},
        "phy": {"standard": standard},
        "mac": {"access": draw.choice(["basic"] * 4 + ["rts-cts"])},
        "stations": stations,
    }


def small_network(seed: int) -> Json:
    """Two to four unlike groups, mostly of one station, with a `cw_min` of 7 to 63 and queues of 1 to 200."""
    draw = random.Random(seed)
    standard = draw.choice(list(LEGACY))
    rates, overhead_us = LEGACY[standard]
    groups, shared_window = draw.choice([2, 2, 3, 4]), draw.choice([None, draw.choice(WINDOWS[1:5])])
    has_errors, cw_max = draw.random() < 0.25, draw.choice([63, 1023, 1023, 1023])

    def station() -> Json:
        count, rate = draw.choice([1, 1, 1, 1, 2, 3]), draw.choice(rates)
        size = draw.choice([draw.randint(40, 300), draw.randint(40, 2304), 1500])
        packets = draw.uniform(0.1, 2.5) * 1e6 / (groups * count * (overhead_us + 8 * size / rate))
        is_saturated = draw.random() < 0.4
        return {
            "count": count,
            "rate": f"{rate} Mbps",
            "payload": size,
            "traffic": "saturated" if is_saturated else {"type": "poisson", "rate": f"{packets} pps"},
            "cw_min": shared_window or draw.choice(WINDOWS[1:5]),
            "queue": None if is_saturated else draw.choice([1, 2, 4, 10, 50, 200]),
            "errors": {"type": "fixed", "frame_error_rate": draw.uniform(0, 0.3) if has_errors else 0},
        }

    return {
        "duration": "100 s" if standard == "802.11b" else "25 s",
        "warmup": "10 s",
        "replications": 3,
        "phy": {"standard": standard},
        "mac": {"access": draw.choice(["basic"] * 5 + ["rts-cts"]), "cw_max": cw_max},
        "stations": [station() for _ in range(groups)],
    }


def small_network_of_flows(seed: int) -> Json:
    """The same with backlogged flows, and with EDCA, a downlink or aggregation."""
    network, draw = small_network(seed), random.Random(f"flows {seed}")
    for station in network["stations"]:
        station |= {"traffic": "saturated", "queue": None}
    kind = draw.choice(["edca", "downlink", "aggregation"])
    if kind == "downlink":
        first = network["stations"][0]
        first["flows"], network["access_points"] = [{"direction": "down"}], [{"cw_min": first.pop("cw_min")}]
    else:
        network["mac"]["qos"] = True
    if kind == "aggregation":
        network |= {"duration": "50 s", "phy": {"standard": draw.choice(["802.11n", "802.11ax"])}}
        network["mac"]["aggregation"] = {"max_ampdu": draw.choice([0, 8191, 65535])}
        for station in network["stations"]:
            station["rate"] = {"mcs": draw.randint(0, 7)}
    return network


def modern_network(seed: int) -> Json:
    """Backlogged flows of best effort, up, down or both ways, with aggregation."""
    draw = random.Random(seed)
    ways = [[{}], [{"direction": "down"}], [{}, {"direction": "down"}]]

    def station(number: int) -> Json:
        return {
            "name": f"s{number}",
            "count": draw.randint(1, 6),
            "rate": {"mcs": draw.choice([0, 1, 2, 3, 4, 5, 7]), "streams": draw.randint(1, 2)},
            "payload": draw.randint(200, 1500),
            "errors": {"type": "fixed", "frame_error_rate": draw.choice([0, 0, draw.uniform(0, 0.3)])},
            "flows": draw.choice(ways),
        }

    network: Json = {
        "duration": "30 s",
        "replications": 4,
        "phy": {
            "standard": draw.choice(["802.11n", "802.11ac", "802.11ax"]),
            "width": draw.choice(["20 MHz", "40 MHz"]),
        },
        "mac": {
            "access": draw.choice(["basic"] * 3 + ["rts-cts"]),
            "aggregation": {"max_ampdu": draw.choice([8191, 32767, 65535]), "max_amsdu": draw.choice([0, 0, 3839])},
        },
        "access_points": [{"scheduler": draw.choice(["fifo", "round-robin", "airtime"])}],
        "stations": [station(number) for number in range(draw.randint(1, 4))],
    }
    has_downlink = any(flow.get("direction") == "down" for it in network["stations"] for flow in it["flows"])
    return network if has_downlink else network | {"access_points": None}


def model() -> None:
    head("networks", "count", "median error", "`rough`", "over 5% off", "of those not `rough`", "worst not `rough`")
    for name, make, seeds in [
        ("legacy", legacy_network, range(FIRST_SEED, FIRST_SEED + 1000)),
        ("with aggregation", modern_network, range(FIRST_SEED, FIRST_SEED + 300)),
        ("small", small_network, range(FIRST_SEED + 1000, FIRST_SEED + 2000)),
        ("small, of flows", small_network_of_flows, range(FIRST_SEED, FIRST_SEED + 500)),
    ]:
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            found = [all_points[0] for all_points in pool.map(points, map(make, seeds))]
        errors = [
            (abs(point["model"]["throughput_mbps"] / point["throughput_mbps"]["mean"] - 1), point["model"]["rough"])
            for point in found
        ]
        trusted = [error for error, is_rough in errors if not is_rough]
        row(
            name,
            str(len(seeds)),
            f"{statistics.median(error for error, _ in errors):.1%}",
            str(len(seeds) - len(trusted)),
            str(sum(error > 0.05 for error, _ in errors)),
            str(sum(error > 0.05 for error in trusted)),
            f"{max(trusted):.1%}",
        )


def minstrel() -> None:
    head("standard", "stations", "worst part of the best fixed rate's throughput", "at an SNR of")
    families: dict[str, list[str] | list[Json]] = {
        "802.11b": [f"{rate} Mbps" for rate in LEGACY["802.11b"][0]],
        "802.11a": [f"{rate} Mbps" for rate in OFDM],
        "802.11n": [{"mcs": mcs} for mcs in range(8)],
        "802.11ax": [{"mcs": mcs} for mcs in range(12)],
    }
    for standard, rates in families.items():
        snrs = [f"{snr} dB" for snr in (range(0, 10, 2) if standard == "802.11b" else range(6, 39, 3))]
        for count in (1, 20):
            station = {"name": "s", "count": count, "rate": rates[0], "payload": 1500, "errors": "snr"}
            base = {"duration": "60 s", "warmup": "60 s", "replications": 2, "phy": {"standard": standard}}
            sweep = {"stations.s.errors.snr": snrs}
            fixed = points(base | {"stations": [station], "sweep": sweep | {"stations.s.rate": rates}})
            adapted = points(base | {"stations": [station | {"rate_control": "minstrel"}], "sweep": sweep})
            best = [
                max(point["throughput_mbps"]["mean"] for point in fixed[at : at + len(rates)])
                for at in range(0, len(fixed), len(rates))
            ]
            parts = [point["throughput_mbps"]["mean"] / most for point, most in zip(adapted, best, strict=True)]
            row(standard, str(count), f"{min(parts):.1%}", snrs[parts.index(min(parts))])


def main() -> None:
    parts = {"model": model, "minstrel": minstrel}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    only = parser.parse_args().only
    for name, part in parts.items():
        if only in (None, name):
            part()


if __name__ == "__main__":
    main()
