"""Ctrl-C is a KeyboardInterrupt, and costs no result."""

import json
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import gymnasium
import numpy as np
import pytest

import airfair

CELL = {"warmup": "0 s", "stations": [{"count": 3, "rate": "11 Mbps"}]}
POLICY = {"type": "python", "file": "my.py", "interval": "1 ms"}
# Its windows depend on every call having run once, and to its end.
COUNTING = """
import os, signal
begun = ended = 0
def cw_min(stations):
    global begun, ended
    begun += 1
    if begun == 150 and os.path.exists("press"):
        os.remove("press")
        signal.raise_signal(signal.SIGINT)
    ended += 1
    return [15 + (begun + ended) % 50] * len(stations)
"""
STUCK = """
import os, signal, time
def cw_min(stations):
    if options.is_stuck and time_s >= options.since and not os.path.exists("mended"):
        if not os.path.exists("pressed"):
            open("pressed", "w").close()
            os.kill(os.getpid(), signal.SIGINT)
        while True: {}
    return [31] * len(stations)
"""
CATCHES_ALL = """
            try:
                while True: time.sleep(0.001)
            except BaseException: pass
"""


@pytest.fixture(autouse=True)
def _with_pythons_handler():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


def repeated(call, interrupts):
    try:
        return call()
    except KeyboardInterrupt:
        interrupts.append(call)
        return call()


def press_soon():
    threading.Timer(0.1, os.kill, [os.getpid(), signal.SIGINT]).start()


def test_a_simulation_goes_on_after_ctrl_c_in_its_policy():
    Path("my.py").write_text(COUNTING)
    interrupts = []

    def steps():
        simulation = airfair.Simulation(CELL | {"duration": "1 s", "policy": POLICY})
        return [repeated(lambda: simulation.advance(0.1), interrupts) for _ in range(10)], simulation.time

    expected = steps()
    Path("press").touch()
    np.testing.assert_equal(steps(), expected)
    assert len(interrupts) == 1


@pytest.mark.filterwarnings("ignore:.*overrides windows")
def test_so_do_environments():
    Path("my.py").write_text(COUNTING)
    envs = gymnasium.make_vec("airfair/ContentionWindow-v0", 3, experiment=CELL | {"policy": POLICY}, step=0.1)
    interrupts = []

    def steps():
        envs.reset(seed=1)
        return [repeated(lambda: envs.step(np.array([0, 1, 2])), interrupts) for _ in range(4)]

    expected = steps()
    Path("press").touch()
    np.testing.assert_equal(steps(), expected)
    assert len(interrupts) == 1


def test_one_long_step_is_interrupted_and_loses_nothing():
    endless = CELL | {"duration": "1e6 s"}
    simulation = airfair.Simulation(endless)
    with pytest.raises(KeyboardInterrupt):
        press_soon()
        simulation.advance(1e6)
    figures = simulation.advance(1)
    assert 1 < simulation.time < 1e6
    np.testing.assert_equal(figures, airfair.Simulation(endless).advance(simulation.time))

    envs = gymnasium.make_vec("airfair/ContentionWindow-v0", 2, experiment=endless, step=1e6)
    envs.reset()
    with pytest.raises(KeyboardInterrupt):
        press_soon()
        envs.step(np.array([1, 1]))


@pytest.mark.parametrize("how", ["pass", "time.sleep(1000)"])
def test_a_stuck_policy_ends_its_simulation(how):
    Path("my.py").write_text(STUCK.format(how))
    simulation = airfair.Simulation(CELL | {"policy": POLICY | {"options": {"is_stuck": True, "since": 0.5}}})
    with pytest.raises(KeyboardInterrupt):
        simulation.advance(1)
    with pytest.raises(airfair.RunError, match="interrupted in the middle of a call"):
        simulation.advance(1)


@pytest.mark.parametrize(
    ("call", "how", "since"),
    [
        ("airfair.run('x.yaml', output='out.h5', jobs=1)", "pass", 0),
        ("airfair.run('x.yaml', output='out.h5', jobs=1)", "pass", 0.05),
        ("airfair.run('x.yaml', output='out.h5', jobs=1)", "time.sleep(1000)", 0.05),
        ("airfair.run('x.yaml', output='out.h5', jobs=1)", CATCHES_ALL, 0.05),
        ("airfair.analyze('x.yaml')", "pass", 0),
        ("sys.exit(airfair.__main__.main() + 6)", "pass", 0),
    ],
)
def test_a_stuck_study_exits_as_usual_and_resumes(call, how, since, command):
    Path("my.py").write_text(STUCK.format(how))
    study = CELL | {"duration": "100 ms", "replications": 2, "policy": POLICY | {"options": {"since": since}}}
    Path("x.yaml").write_text(json.dumps(study | {"sweep": {"policy.options.is_stuck": [False, True]}}))
    script = f"import sys, airfair.__main__\ntry: {call}\nexcept KeyboardInterrupt: sys.exit(7)"
    arguments = [sys.executable, "-c", script, "run", "x.yaml", "-o", "out.h5", "-j", "1"]
    done = subprocess.run(arguments, capture_output=True, text=True, timeout=120)
    assert done.returncode == 7, done.stderr
    if "analyze" not in call:
        assert "2 of 4 runs are saved" in command("status", "out.h5")
    Path("mended").touch()
    assert airfair.run("x.yaml", output="out.h5").document() == airfair.run("x.yaml").document()


@pytest.mark.parametrize("begin", [airfair.Simulation, airfair.run, airfair.analyze])
def test_ctrl_c_ends_a_search_that_would_take_hours(begin):
    stations = [{"count": 500, "rate": "11 Mbps", "flows": [{}, {"direction": "down"}]}]
    threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        begin({"policy": {"type": "pf", "effort": 1000}, "stations": stations})
