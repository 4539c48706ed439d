import csv
import io
import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest

import airfair

TRACES = ["transmissions", "packets", "windows", "mpdus"]
TABLES = ["summary", "station-summary", "flow-summary", "access-point-summary", "stations", "flows", "access-points"]
TABLES += ["runs", "points", "predictions", "metrics", "hidden-pairs", "channels", "notes", "failures", *TRACES]
NAMES = ["1.1", "1.10", "NA", "true", "=y", "'=y"]


@pytest.fixture
def rich():
    flows = [{"name": "007", "direction": "down"}, {"name": "nan"}]
    experiment = {
        "duration": "20 ms",
        "warmup": "0 s",
        "replications": 2,
        "phy": {"standard": "802.11n", "guard_interval": "400 ns"},
        "propagation": "log-distance",
        "access_points": [{"name": name, "position": [f"{at} m", "1 m"]} for at, name in enumerate(NAMES)],
        "stations": [{"name": "a", "rate": {"mcs": 7}, "flows": flows}, {"name": "1e3", "rate": {"mcs": 2}}],
        "trace": TRACES,
        "sweep": {"stations.a.access_point": NAMES, "stations.a.payload": ["100 B", "1 kB"]},
    }
    return airfair.run(experiment, output="rich.h5")


@pytest.mark.filterwarnings("ignore::airfair.ExperimentWarning")
def test_every_table_has_the_names_and_values_of_its_csv(rich, command):
    for name in TABLES:
        table = rich.table(name)
        header, *rows = csv.reader(io.StringIO(command("export", "rich.h5", "--csv", "-", "--table", name)))
        assert list(table.columns) == header and len(table) == len(rows)
        for position, column in enumerate(header):
            written = [row[position] for row in rows]
            if table[column].dtype.kind in "if":
                assert table[column].dtype.itemsize == 8
                np.testing.assert_array_equal(table[column], [float(text or "nan") for text in written])
            else:
                assert ["'" + it if it.startswith(tuple("=+-@")) else it for it in table[column]] == written
    assert rich.summary()["stations.a.access_point"].tolist()[::2] == NAMES
    assert rich.table("access-points").name.tolist()[:6] == NAMES
    assert rich.table("flows").name.tolist()[:3] == ["007", "nan", "flow1"]
    assert dict(rich.to_xarray().sizes) == {"stations.a.access_point": 6, "stations.a.payload": 2}


@pytest.mark.filterwarnings("ignore::airfair.ExperimentWarning")
def test_types_are_the_same_in_every_piece_and_in_an_empty_table(rich, anomaly):
    for name, rows in [("packets", 700), ("flows", 7), ("summary", 4), ("failures", 5)]:
        pieces = list(rich.pieces(name, rows))
        pd.testing.assert_frame_equal(pd.concat(pieces), rich.table(name))
        assert all(piece.dtypes.equals(pieces[0].dtypes) for piece in pieces)
        assert {len(piece) for piece in pieces[:-1]} <= {rows} and (len(pieces[-1]) > 0 or name == "failures")
    plain = airfair.run(anomaly)
    empty, full = plain.table("access-points"), rich.table("access-points")
    assert empty.empty and empty.dtypes.equals(full.dtypes[empty.columns])
    assert plain.table("stations").rate_mbps.dtype == plain.summary().error_share.dtype == np.float64
    packets = rich.table("packets")
    assert (packets.arrival_ns - packets.end_ns).min() < 0
    with pytest.raises(ValueError, match="rows"):
        rich.pieces("packets", 0)

    pieces = rich.pieces("packets", 10)
    with ThreadPoolExecutor(1) as thread:
        assert [next(pieces).index[0], thread.submit(next, pieces).result().index[0]] == [0, 10]


def test_swept_keys_keep_their_types(anomaly):
    Path("my.py").write_text("def cw_min(stations): return [31] * len(stations)")
    options = {"flag": [True, False], "text": ["", "true"], "unit": [1, 2], "real": [1.0, 2.0], "mixed": [-1, "x"]}
    sweep = {f"policy.options.{name}": values for name, values in options.items()} | {"replications": [1, 2]}
    experiment = anomaly | {"policy": {"type": "python", "file": "my.py"}, "sweep": {"together": sweep}}
    summary = airfair.run(experiment).summary()
    expected = [*(options | {"mixed": ["-1", "x"]}).values(), [1, 2]]
    assert json.dumps([summary[key].tolist() for key in sweep]) == json.dumps(expected)
    assert summary["replications.1"].tolist() == [1, 2]


def test_a_table_has_any_spelling(anomaly):
    results = airfair.run(anomaly | {"trace": ["packets"]})
    for usual, others in [("access-points", ["access_points", "AccessPoints"]), ("packets", ["/traces/packets"])]:
        assert all(results.table(name).equals(results.table(usual)) for name in others)


def test_every_method_reports_a_damaged_file(anomaly):
    results = airfair.run(anomaly | {"replications": 50, "duration": "100 ms"}, output="out.h5")
    with h5py.File("out.h5") as file:
        chunk = file["stations/throughput_mbps"].id.get_chunk_info(0)
    data = bytearray(results.path.read_bytes())
    data[chunk.byte_offset + chunk.size // 2] ^= 255
    results.path.write_bytes(data)
    methods = [results.summary, results.to_xarray, results.document, results.__str__, results._repr_html_]
    for method in [*methods, lambda: results.table("flows"), lambda: list(results.pieces("stations", 5))]:
        with pytest.raises(airfair.ExperimentError, match="damaged"):
            method()
