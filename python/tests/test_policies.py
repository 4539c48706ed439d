import json
import os
from pathlib import Path

import pytest

import airfair

BY_TIME = "def cw_min(stations):\n    return [options.slots * s.exchange_us / 1000 + time_s for s in stations]\n"


@pytest.fixture
def study(anomaly):
    Path("my.py").write_text(BY_TIME)
    policy = {"type": "python", "file": "my.py", "interval": "500 ms"}
    Path("x.yaml").write_text(json.dumps(anomaly | {"policy": policy, "sweep": {"policy.options.slots": [10, 20]}}))
    return "x.yaml"


def test_it_does_what_the_same_script_does(study):
    Path("my.rhai").write_text(
        "fn cw_min(all) { let w = []; for s in all { w.push(options.slots * s.exchange_us / 1000.0 + time_s) } w }"
    )
    script = airfair.run(study, set={"policy.type": "script", "policy.file": "my.rhai"})
    assert airfair.run(study).table("stations").equals(script.table("stations"))


def test_shards_merge_and_results_open_without_the_file(study, command):
    whole = airfair.run(study).document()
    for shard in range(2):
        command("run", study, "--shard", f"{shard}/2", "-o", f"{shard}.h5")
    Path("my.py").write_text("raise SystemExit")
    command("merge", "0.h5", "1.h5", "-o", "all.h5")
    assert airfair.open("all.h5").document() == whole


@pytest.mark.skipif("SLURM_TEST_DIR" not in os.environ, reason="needs the cluster of tests/slurm/up.sh")
def test_it_runs_on_slurm(study, command):
    command("submit", study, "-o", "out.h5", "--tasks", "2", "--wait")
    assert airfair.open("out.h5").document() == airfair.run(study).document()


def test_an_exception_fails_only_its_runs_and_shows_its_traceback(study):
    Path("my.py").write_text(
        "def cw_min(stations):\n    return [31 // (time_s < 1.9 or options.slots == 10) for s in stations]\n"
    )
    with pytest.raises(airfair.RunError, match=r'(?s)File "my.py", line 2.*ZeroDivisionError'):
        airfair.run(study, set={"duration": "3 s"}, output="out.h5")
    assert airfair.open("out.h5").summary().replications.tolist() == [2, 0]


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("def cw_min(:", "SyntaxError"),
        ("x = 1", "must define `cw_min(stations)`"),
        ("import sys; sys.exit()", "SystemExit"),
        ("def cw_min(stations): return 15", "for each of the 3 stations"),
        ("def cw_min(stations): return [float('nan')] * 3", "not NaN"),
        ("def cw_min(stations): return [s.rate for s in stations]", "rate_mbps"),
    ],
)
def test_check_explains_a_wrong_file(study, command, source, words):
    Path("my.py").write_text(source)
    assert words in command("check", study, status=2)
