"""Networks beyond one legacy cell, each as an experiment and as the arguments of an ns-3 driver."""

import json
import math
from dataclasses import dataclass
from functools import cache
from subprocess import check_output

from harness import ROOT, Json

Place = tuple[float, float]
OVERLOAD = ("poisson,pps=7000", {"type": "poisson", "rate": "7000 pps"})


@cache
def driver(*words: str) -> str:
    """Builds a driver, and gives its path."""
    return check_output([str(ROOT / "benches/ns3/build.sh"), *words], text=True).strip()


@dataclass(frozen=True)
class Case:
    name: str
    peer: str
    command: str
    experiment: Json

    def arguments(self, **changes: float) -> list[str]:
        kept = [word for word in self.command.split() if word.split("=")[0] not in changes]
        return [*(f"{key}={value}" for key, value in changes.items()), *kept]

    def seconds(self) -> float:
        return float(self.experiment["duration"].split()[0])


def stored(kind: str) -> dict[str, Case]:
    """The reference cases of `modern` or of `space`."""
    cases = json.loads((ROOT / f"tests/data/ns3-{kind}.json").read_text())["cases"]
    return {it["name"]: Case(it["name"], f"{kind}_peer", it["command"], it["experiment"]) for it in cases}


def position(place: Place) -> list[str]:
    return [f"{metres} m" for metres in place]


def joined_case(name: str, standard: str, cells: dict[Place, list[tuple[Place, int, str]]], rts: bool = False) -> Case:
    """Aggregation in space. A station is its place, its MCS and the direction of its backlogged flow."""
    words = [f"standard={standard} duration=5 warmup=1 max_ampdu=16383", *["rts_threshold=500"] * rts]
    stations = []
    for cell, ((x, y), members) in enumerate(cells.items()):
        words.append(f"ap:x={x},y={y},energy_threshold=-62")
        for place, mcs, direction in members:
            # The driver has no saturated downlink, so that is overloaded instead.
            arrivals, traffic = OVERLOAD if direction == "down" else ("saturated", "saturated")
            words.append(f"station:x={place[0]},y={place[1]},energy_threshold=-62,mcs={mcs}")
            words.append(f"flow:direction={direction},arrivals={arrivals}")
            flows = [{"direction": direction, "payload": 1500, "traffic": traffic}]
            stations.append(
                {"position": position(place), "access_point": f"ap{cell}", "rate": {"mcs": mcs}, "flows": flows}
            )
    experiment = {
        "duration": "10 s",
        "replications": 24,
        "phy": {"standard": f"802.11{standard}"},
        "mac": {"aggregation": {"max_ampdu": 16383}, "rts_threshold": 500 if rts else None},
        "propagation": "log-distance",
        "radio": {"energy_threshold": "-62 dBm"},
        "access_points": [{"name": f"ap{cell}", "position": position(place)} for cell, place in enumerate(cells)],
        "stations": stations,
    }
    return Case(name, "modern_peer", " ".join(words), experiment)


def joined() -> list[Case]:
    hidden: dict[Place, list[tuple[Place, int, str]]] = {(0, 0): [((-35, 0), 2, "up"), ((35, 0), 2, "up")]}
    return [
        joined_case("n-hidden-pair", "n", hidden),
        joined_case("n-hidden-pair-rts", "n", hidden, rts=True),
        joined_case("n-near-far", "n", {(0, 0): [((3, 0), 7, "up"), ((-30, 0), 3, "up"), ((0, 15), 5, "down")]}),
        joined_case("ax-two-cells", "ax", {(0, 0): [((-8, 0), 7, "down")], (45, 0): [((53, 0), 7, "down")]}),
        joined_case("ax-in-the-middle", "ax", {(x, 0): [((x, 6), 4, "up")] for x in (0, 45, 90)}),
    ]


def grid(side: int) -> Case:
    """Cells 60 m apart on one channel, each with ten saturated stations 6 to 18 m out."""
    centres = [(60.0 * (cell % side), 60.0 * (cell // side)) for cell in range(side * side)]
    around = [(6 + 4 * (at % 4), 2 * math.pi * at / 10) for at in range(10)]
    places = [(round(x + r * math.cos(a), 2), round(y + r * math.sin(a), 2)) for x, y in centres for r, a in around]
    nodes = [f"node:x={x},y={y}" for x, y in centres + places]
    flows = [f"flow:from={len(centres) + at},to={at // 10},rate=24,payload=1500" for at in range(len(places))]
    experiment = {
        "duration": "0.02 s",
        "phy": {"standard": "802.11a"},
        "propagation": "log-distance",
        "access_points": [{"name": f"ap{cell}", "position": position(place)} for cell, place in enumerate(centres)],
        "stations": [
            {"position": position(place), "access_point": f"ap{at // 10}", "rate": "24 Mbps", "payload": 1500}
            for at, place in enumerate(places)
        ],
    }
    return Case(f"grid-{side * side}", "space_peer", " ".join(["standard=a", *nodes, *flows]), experiment)
