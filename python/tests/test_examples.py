import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import nbclient
import nbformat
import pytest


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


@pytest.mark.parametrize(
    ("page", "outcome"),
    [
        ("README.md", "voice.svg"),
        ("docs/tutorial.md", "crowded.pdf"),
        ("docs/python.md", "out.h5"),
        ("docs/learning.md", "rewards"),
    ],
)
def test_the_manuals_examples_run(root, page, outcome):
    """A block is a file if its first line is a comment with the name."""
    blocks = [block.split("\n", 1) for block in (root / page).read_text().split("```")[1::2]]
    for language, text in blocks:
        if name := re.match(r"# (\S+\.\w+)\n", text):
            Path(name[1]).write_text(text)
        elif language == "sh":
            for command in re.findall("^airfair .*", text, re.MULTILINE):
                subprocess.run([sys.executable, "-m", *shlex.split(command, comments=True)], check=True)
    variables = {}
    for language, text in blocks:
        if language == "python":
            exec(text, variables)
    assert outcome in variables or Path(outcome).stat().st_size > 1000
