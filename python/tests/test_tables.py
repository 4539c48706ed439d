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


@pytest.fixture
def policies(anomaly):
    sweep = {"policy": ["dcf", {"type": "pf", "interval": "1 s"}], "stations.1.10.rate": ["1 Mbps", "2 Mbps"]}
    return airfair.run(anomaly | {"replications": 4, "sweep": sweep}, output="out.h5")


def test_differences_are_those_of_the_runs_and_of_the_command(policies, command):
    t_of_four_pairs = 3.182446305
    for table, runs, labels in [
        ("summary", "runs", []),
        ("station-summary", "stations", ["name"]),
        ("flow-summary", "flows", ["station_name", "name"]),
    ]:
        found, means = policies.against({"policy": "dcf"}, table=table), policies.table(table)
        assert found.dtypes[means.columns].equals(means.dtypes) and found.point.equals(means.point)
        keys = ["stations.1.10.rate", *labels]
        wide = policies.table(runs).pivot(index=[*keys, "replication"], columns="policy", values="throughput_mbps")
        pairs = (wide.iloc[:, 1] - wide.dcf).groupby(keys)
        compared = found[found.policy != "dcf"].set_index(keys).sort_index()
        np.testing.assert_allclose(compared.throughput_mbps, pairs.mean())
        np.testing.assert_allclose(compared.throughput_mbps_ci95, t_of_four_pairs * pairs.sem())
        np.testing.assert_allclose(compared.throughput_mbps_relative, pairs.mean() / wide.dcf.groupby(keys).mean())
        assert (found.throughput_mbps_pairs == 4).all() and (found[found.policy == "dcf"].throughput_mbps == 0).all()

    found = policies.against({"policy": "dcf"})
    assert found.against_point.tolist() == [0, 1, 0, 1] and found.throughput_mbps_pairs.dtype == np.int64
    points = json.loads(command("show", "out.h5", "--against", "policy=dcf", "--json"))["points"]
    for entry in ["ci95", "relative", "relative_ci95", "pairs"]:
        assert found[f"jain_airtime_{entry}"].tolist() == [point["jain_airtime"][entry] for point in points]
    assert policies.against({"policy": "dcf"}, "access-point-summary").empty


def test_against_takes_a_value_from_an_experiment_or_from_a_table(policies):
    last = policies.summary().iloc[-1]
    for policy, rate in [
        ({"type": "pf", "interval": "1000 ms"}, "2Mbps"),
        ("PF", 2),
        (last.policy, last["stations.1.10.rate"]),
    ]:
        assert policies.against({"policy": policy, "stations.1.10.rate": rate}).against_point.tolist() == [3] * 4


def test_a_point_without_a_partner_has_no_differences(anomaly):
    together = {"policy": ["dcf", "pf", "pf"], "mac.max_attempts": [4, 4, 7]}
    found = airfair.run(anomaly | {"sweep": {"together": together}}).against({"policy": "dcf"})
    assert found.against_point.tolist() == [0, 0, -1] and found.replications.tolist() == [2, 2, 0]
    assert found.throughput_mbps.isna().tolist() == [False, False, True]


def test_against_says_what_it_takes(policies):
    for arguments, words in [
        (["policy=dcf"], "write a dict"),
        ([{}], "name a swept key"),
        ([{"seed": 1}], "use one of policy"),
        ([{"policy": "lpf"}], "use one of `dcf`"),
        ([{"policy": object()}], "cannot hold"),
        ([{"policy": "dcf"}, "runs"], "use one of summary, station-summary"),
    ]:
        with pytest.raises(airfair.ExperimentError, match=words):
            policies.against(*arguments)
