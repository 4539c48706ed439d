import json
import multiprocessing
import os
import pickle
import signal
import threading
import time
from pathlib import Path

import numpy as np
import pytest

import airfair


def test_the_document_is_that_of_the_command_line(root, command):
    scenario = root / "scenarios/paper-a.yaml"
    results = airfair.run(scenario, set={"replications": 2}, jobs=2)
    assert results.document() == json.loads(command("run", scenario, "--set", "replications=2", "--json"))
    assert results.summary().throughput_mbps.round(1).tolist() == [1.9, 3.9, 3.1, 5.0]
    assert "mlpf" in str(results) and "&lt;svg" in results._repr_html_()
    assert airfair.analyze(scenario).document() == json.loads(command("analyze", scenario, "--json"))
    assert len(airfair.analyze(scenario).summary()) == 4


def test_tables_keep_text_and_come_in_pieces(anomaly):
    results = airfair.run(anomaly | {"trace": ["packets"], "sweep": {"policy": ["dcf", "pf"]}}, output="out.h5")
    stations = airfair.open("out.h5").table("stations")
    assert stations.name[:3].tolist() == ["1.10", "=fast.1", "=fast.2"] and set(stations.policy) == {"dcf", "pf"}
    assert sum(map(len, results.pieces("packets", rows=500))) == len(results.table("packets")) > 1000
    assert results.table("channels").standard.tolist() == ["802.11b"] * 2 and results.table("failures").empty
    assert pickle.loads(pickle.dumps(results)).document() == results.document()
    with pytest.raises(airfair.ExperimentError, match="did you mean `stations`"):
        results.table("statoins")


def test_swept_keys_become_dimensions(anomaly):
    together = {"mac.cw_min": np.array([15, 63]), "mac.max_attempts": [4, 7]}
    results = airfair.run(anomaly | {"sweep": {"seed": range(1, 4), "together": together}})
    data = results.to_xarray()
    assert dict(data.throughput_mbps.sizes) == {"seed": 3, "mac.cw_min": 2}
    assert data["mac.max_attempts"].values.tolist() == [4, 7]
    assert data.throughput_mbps.values.ravel().tolist() == results.summary().throughput_mbps.tolist()


def test_a_file_of_format_1_opens(root):
    assert len(airfair.open(root / "tests/data/format-1.h5").table("transmissions")) == 856


def test_bad_input_is_an_experiment_error_and_loses_nothing(anomaly):
    airfair.run(anomaly, output="out.h5")
    before = Path("out.h5").read_bytes()
    for call, words in [
        (lambda: airfair.run(anomaly, set={"mac.qeue": 2}), "did you mean `queue`"),
        (lambda: airfair.run(anomaly | {"seed": float("nan")}), "the experiment"),
        (lambda: airfair.run("missing.yaml"), "missing.yaml"),
        (lambda: airfair.open("missing.h5"), "missing.h5"),
        (lambda: airfair.run(anomaly | {"seed": 2}, output="out.h5"), "force"),
    ]:
        with pytest.raises(airfair.ExperimentError, match=words):
            call()
    assert Path("out.h5").read_bytes() == before
    with pytest.warns(airfair.ExperimentWarning, match="weight"):
        airfair.run(anomaly, set={"stations.*.weight": 2})


def test_ctrl_c_saves_and_the_same_call_goes_on(anomaly):
    """Each run tells that it began, and waits for the file `go` once four have."""
    Path("my.py").write_text(
        "import os, time\n"
        "with open('began', 'a') as log: log.write('x')\n"
        "while os.path.getsize('began') > 4 and not os.path.exists('go'): time.sleep(0.01)\n"
        "def cw_min(stations): return [31] * len(stations)"
    )
    study = anomaly | {"replications": 40, "policy": {"type": "python", "file": "my.py"}}

    def interrupt():
        while not Path("began").exists() or len(Path("began").read_text()) <= 4:
            time.sleep(0.01)
        os.kill(os.getpid(), signal.SIGINT)
        time.sleep(1)
        Path("go").touch()

    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        airfair.run(study, output="out.h5", jobs=1)
    assert not Path("out.h5").exists()
    Path("began").unlink()
    resumed = airfair.run(study, output="out.h5", jobs=1).document()
    after_resuming = len(Path("began").read_text())
    Path("began").unlink()
    assert resumed == airfair.run(study, jobs=1).document()
    assert after_resuming < len(Path("began").read_text())


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_another_process_gives_the_same(anomaly, method):
    anomaly["sweep"] = {"policy": ["dcf", "pf"]}
    own = airfair.run(anomaly)
    with multiprocessing.get_context(method).Pool(1) as pool:
        assert pool.apply_async(airfair.run, [anomaly]).get(120).document() == own.document()


def test_the_public_names_are_these():
    """Each has to keep working, so one is added only on purpose."""

    def public(thing):
        return " ".join(name for name in dir(thing) if not name.startswith("_"))

    assert public(airfair) == "ExperimentError ExperimentWarning Results RunError Simulation analyze envs open run"
    assert public(airfair.Results) == "against document pieces summary table to_xarray"
    assert public(airfair.Simulation) == "advance contenders end set_contenders set_windows time"
    with pytest.raises(TypeError, match="airfair.open"):
        airfair.Results()
