import runpy
from pathlib import Path

import nbclient
import nbformat


def test_the_notebook_makes_its_figure(root):
    nbclient.execute(nbformat.read(root / "examples/first_figure.ipynb", 4))
    assert Path("hidden.pdf").stat().st_size > 1000


def test_tuning_finds_a_target_near_the_published_one(root):
    assert 3 < runpy.run_path(root / "examples/tune_option.py")["tune"]() < 15


def test_the_agent_comes_within_two_percent_of_the_best_fixed_window(root):
    example = runpy.run_path(root / "examples/learn_window.py")
    agent = example["train"]()
    for stations in example["STATIONS"]:
        _, best_fixed, own = example["compare"](agent, stations)
        assert own > 0.98 * best_fixed


def test_the_manuals_examples_run(root):
    blocks = (root / "docs/python.md").read_text().split("```")[1::2]
    code = [block.removeprefix("python\n") for block in blocks if block.startswith("python\n")]
    Path("my.py").write_text(next(block for block in code if block.startswith("def cw_min")))
    Path("study.yaml").write_text((root / "scenarios/starter.yaml").read_text())
    variables = {}
    for block in code:
        exec(block, variables)
    assert Path("out.h5").exists() and variables["rewards"].shape == (64,)
