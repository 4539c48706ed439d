"""A policy file is an ordinary module, however it is started."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import airfair

NAMES = ["my.py", "my-policy.py", "my.v2.py", "random.py", "json.py", "numpy.py", "pandas.py"]
ORDINARY = """
from __future__ import annotations
import dataclasses, importlib, inspect, json, pathlib, pickle, random, statistics, sys, typing
import numpy
from parts import extra
from parts.deep import *
import loose.leaf

@dataclasses.dataclass
class State:
    window: int = 20

assert vars(sys.modules[__name__]) is globals() and typing.get_type_hints(State) == {"window": int}
assert random.Random and json.loads and numpy.zeros and "class State" in inspect.getsource(State)
STORED = pathlib.Path(__file__).with_name("stored.pickle")

def cw_min(stations):
    import helper
    assert importlib.import_module("helper").Model is helper.Model
    own, stored = pickle.loads(pickle.dumps(State())), pickle.loads(STORED.read_bytes())
    return [own.window + stored.window + helper.WINDOW + extra.WINDOW + DEEP + loose.leaf.WINDOW] * len(stations)
"""
BESIDE = {
    "helper.py": "WINDOW = 1\nclass Model: pass",
    "trained.py": "class Model: window = 2",
    "stored.pickle": "ctrained\nModel\n(tR.",
    "parts/__init__.py": "",
    "parts/extra.py": "WINDOW = 4",
    "parts/deep.py": "from .extra import WINDOW\nDEEP = 2 * WINDOW",
    "loose/leaf.py": "WINDOW = 16",
    "statistics.py": "raise SystemExit('not the standard one')",
}
WINDOW = 20 + 1 + 2 + 4 + 8 + 16
on_slurm = pytest.mark.skipif("SLURM_TEST_DIR" not in os.environ, reason="needs the cluster of tests/slurm/up.sh")


def write(files, folder="."):
    for name, text in files.items():
        Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
        Path(folder, name).write_text(text)


def experiment(file, **policy):
    stations = [{"rate": "11 Mbps", "count": 2}]
    policy |= {"type": "python", "file": file}
    return {"duration": "100 ms", "warmup": "0 s", "replications": 4, "stations": stations, "policy": policy}


def windows(results):
    return set(results.table("stations").cw_min)


def python(*arguments, status=0, **more):
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **more)
    assert done.returncode == status, done.stderr
    return done


@pytest.mark.parametrize("name", NAMES)
def test_it_is_a_module_whatever_its_name(name):
    write(BESIDE | {name: ORDINARY}, "policies")
    write({"helper.py": "WINDOW = 1000"})
    path = list(sys.path)
    assert windows(airfair.run(experiment(f"policies/{name}"), jobs=2)) == {WINDOW}
    assert sys.path == path and not {"helper", "parts", "my", "random_"} & set(sys.modules)


@pytest.mark.parametrize("name", ["random.py", "numpy.py", "pandas.py"])
def test_it_runs_alike_from_its_own_folder(name, command):
    write(BESIDE | {name: ORDINARY, "x.yaml": json.dumps(experiment(name))})
    write({"script.py": "import airfair; airfair.run('x.yaml', output='script.h5').summary()"})
    command("run", "x.yaml", "-o", "command.h5")
    python("-m", "airfair", "run", "x.yaml", "-o", "module.h5")
    python("script.py")
    assert [windows(airfair.open(f"{how}.h5")) for how in ["command", "module", "script"]] == [{WINDOW}] * 3


@on_slurm
def test_it_runs_alike_on_slurm(command):
    write(BESIDE | {"random.py": ORDINARY, "types.py": "raise SystemExit(9)"})
    write({"x.yaml": json.dumps(experiment("random.py"))})
    command("submit", "x.yaml", "-o", "out.h5", "--tasks", "2", "--wait")
    assert windows(airfair.open("out.h5")) == {WINDOW}


def test_no_state_passes_between_runs_or_threads():
    policy = """
import pickle, time, tally
class Own: pass
def cw_min(stations):
    tally.calls.append(Own())
    time.sleep(0.001)
    return [len(pickle.loads(pickle.dumps(tally.calls)))] * len(stations)
"""
    write({"my.py": policy, "tally.py": "calls = []"})
    for jobs in [1, 4]:
        assert windows(airfair.run(experiment("my.py", interval="15 ms"), {"replications": 12}, jobs=jobs)) == {7}
    simulations = [airfair.Simulation(experiment("my.py", interval="15 ms")) for _ in range(2)]
    assert [it.advance("20 ms")["cw_min"][0] for it in simulations * 2] == [2, 2, 3, 3]


def test_a_module_that_the_program_has_imported_is_shared():
    write({"my.py": "import knobs\ndef cw_min(s): return [knobs.window] * len(s)", "knobs.py": "window = 1"})
    script = f"import airfair, knobs\nknobs.window = 77\nairfair.run({experiment('my.py')}, output='out.h5')"
    python("-c", script)
    assert windows(airfair.open("out.h5")) == {77}


def test_a_changed_module_beside_it_is_noticed(command):
    policy = "def cw_min(s):\n    from lib import a\n    return [a.WINDOW] * len(s)"
    write({"my.py": policy, "lib/a.py": "from .b import WINDOW", "lib/b.py": "WINDOW = 31"})
    write({"x.yaml": json.dumps(experiment("my.py"))})
    command("run", "x.yaml", "--shard", "0/2", "-o", "0.h5")
    simulation = airfair.Simulation("x.yaml")
    write({"lib/b.py": "WINDOW = 63"})
    command("run", "x.yaml", "--shard", "1/2", "-o", "1.h5")
    assert "other contents of the files" in command("merge", "0.h5", "1.h5", "-o", "all.h5", status=2)
    assert windows(airfair.run("x.yaml")) == {63} and simulation.advance(1)["cw_min"][0] == 31


@pytest.mark.parametrize(
    ("changed", "words"), [("helper.py", "other contents of the files"), ("site/airfair/_policy.py", "executable")]
)
def test_a_queued_task_refuses_changed_code(changed, words):
    write({"my.py": "import helper\ndef cw_min(s): return [31] * len(s)", "helper.py": ""})
    write({"x.yaml": json.dumps(experiment("my.py")), "bin/sbatch": "#!/bin/sh\necho 1"})
    Path("bin/sbatch").chmod(0o755)
    shutil.copytree(Path(airfair.__file__).parent, "site/airfair")
    environment = os.environ | {"PATH": f"{Path('bin').absolute()}:/bin", "PYTHONPATH": os.path.abspath("site")}
    python("-m", "airfair", "submit", "x.yaml", "-o", "out.h5", "--tasks", "2", env=environment)

    def task(index):
        own = environment | {"SLURM_ARRAY_TASK_ID": index}
        return subprocess.run(["sh", "out.h5.slurm/task.sh"], env=own, capture_output=True, text=True)

    assert task("0").returncode == 0
    write({changed: Path(changed).read_text() + "\n# changed\n"})
    assert words in task("1").stderr and not Path("out.h5.slurm/shard-1.h5").exists()


def test_an_option_can_have_any_name():
    policy = """
import copy, pickle
assert options.update is False and options["update"] is False and options.get("absent", 5) == 5
assert options.inner.get == 1 and options.inner.items[0].keys == 2 and options.self == 3
assert pickle.loads(pickle.dumps(options)).inner.items[0].keys == 2 and copy.deepcopy(options) == dict(options)
def cw_min(stations): return options.values
"""
    write({"my.py": policy})
    options = {"update": False, "values": [7, 9], "self": 3, "inner": {"get": 1, "items": [{"keys": 2}]}}
    assert windows(airfair.run(experiment("my.py", options=options))) == {7, 9}


@pytest.mark.parametrize(
    "returned", ["[7, 9]", "(7, 9.0)", "(it for it in [7, 9])", "np.array([7, 9])", "{0: 7, 1: 9}.values()"]
)
def test_windows_come_in_any_sequence(returned):
    write({"my.py": f"import numpy as np\ndef cw_min(stations): return {returned}"})
    assert airfair.Simulation(experiment("my.py")).advance(1)["cw_min"].tolist() == [7, 9]


@pytest.mark.parametrize(
    "returned", ["{0: 7, 1: 9}", "{7, 9}", "'79'", "b'79'", "pd.DataFrame([[7, 9]])", "itertools.repeat(7)", "None"]
)
def test_anything_else_is_refused(returned):
    write({"my.py": f"import itertools, pandas as pd\ndef cw_min(stations): return {returned}"})
    with pytest.raises(airfair.RunError, match="must return a number for each of the 2 stations"):
        airfair.Simulation(experiment("my.py"))


def test_a_tilde_is_the_home_folder_in_every_path(monkeypatch):
    monkeypatch.setenv("HOME", os.path.abspath("home"))
    write({"my.py": "from helper import *", "helper.py": "def cw_min(s): return [9] * len(s)"}, "home")
    write({"home/x.yaml": json.dumps(experiment("~/my.py"))})
    airfair.run("~/x.yaml", output="~/runs/a.h5")
    airfair.analyze(Path("~/x.yaml"), output=Path("~/runs/b.h5"))
    assert windows(airfair.open("~/runs/a.h5")) == {9} and airfair.Simulation("~/x.yaml").time == 0
    assert os.listdir() == ["home"] and sorted(os.listdir("home/runs")) == ["a.h5", "b.h5"]


def test_help_needs_no_gymnasium():
    script = "import sys; sys.modules['gymnasium'] = None; import airfair; help(airfair)"
    assert "class Simulation" in python("-c", script).stdout


def test_a_thread_that_a_policy_starts_sees_the_module_of_its_run():
    policy = """
import sys, time
from concurrent.futures import ThreadPoolExecutor
WINDOW = options.window
def cw_min(stations):
    time.sleep(0.1)
    return [ThreadPoolExecutor(1).submit(lambda: sys.modules[__name__].WINDOW).result()] * len(stations)
"""
    write({"my.py": policy})
    swept = {"replications": 1, "sweep": {"policy.options.window": [10, 20, 30, 40]}}
    stations = airfair.run(experiment("my.py") | swept, jobs=2).table("stations")
    assert stations.cw_min.tolist() == [10, 10, 20, 20, 30, 30, 40, 40]


def test_a_module_that_a_star_imports_belongs_to_the_study(command):
    policy = "from parts import *\ndef cw_min(stations): return [inner.WINDOW] * len(stations)"
    write({"my.py": policy, "parts/__init__.py": "__all__ = ['inner']", "x.yaml": json.dumps(experiment("my.py"))})
    for shard, window in enumerate([20, 400]):
        write({"parts/inner.py": f"WINDOW = {window}"})
        command("run", "x.yaml", "--shard", f"{shard}/2", "-o", f"{shard}.h5")
    assert "other contents of the files" in command("merge", "0.h5", "1.h5", "-o", "all.h5", status=2)


def test_a_process_that_a_policy_forks_can_be_terminated(command):
    policy = """
import multiprocessing, time
def cw_min(stations):
    context = multiprocessing.get_context("fork")
    is_running = context.Event()
    child = context.Process(target=lambda: (is_running.set(), time.sleep(20)))
    child.start(), is_running.wait(), child.terminate(), child.join()
    return [-child.exitcode] * len(stations)
"""
    write({"my.py": policy, "x.yaml": json.dumps(experiment("my.py") | {"replications": 1})})
    point = json.loads(command("run", "x.yaml", "--json", "--jobs", "1"))["points"][0]
    assert point["stations"][0]["cw_min"] == 15
