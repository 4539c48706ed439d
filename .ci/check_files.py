"""Checks a traced result file with h5py against what airfair says of it, and the schema against the scenarios."""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import h5py
import jsonschema
import pandas as pd
import yaml

ROOT = Path(__file__).parent.parent
TABLES = ["points", "runs", "stations", "predictions", "channels", "notes", "metrics", "failures"]
TRACES = ["traces/transmissions", "traces/packets", "traces/windows"]


def airfair(*arguments: str) -> Any:
    return json.loads(subprocess.check_output(["airfair", *arguments]))


def check_results(path: str) -> str:
    """Gives the stored experiment."""
    with h5py.File(path) as file:
        assert file.attrs["format_version"] == 3
        assert all(
            "units" in data.attrs and data.compression for name in TABLES + TRACES for data in file[name].values()
        )
        tables = {name: pd.DataFrame({k: v[:] for k, v in file[name].items()}) for name in TABLES + TRACES}
        experiment = str(file.attrs["experiment"])

    means = tables["runs"].groupby("point")["throughput_mbps"].mean()
    shown = [point["throughput_mbps"]["mean"] for point in airfair("show", path, "--json")["points"]]
    assert (means - shown).abs().max() < 1e-12
    traced = tables["traces/transmissions"].groupby(["run", "station"]).size()
    assert traced.tolist() == tables["stations"]["attempts"].tolist()
    return experiment


def check_manual(path: str) -> None:
    """The manual's line for pandas gives text."""
    code = (ROOT / "docs/file-format.md").read_text().split("```python")[1].split("```")[0]
    names: dict[str, Any] = {"h5py": h5py, "pandas": pd}
    exec(code.replace("out.h5", path), names)
    assert (names["stations"]["name"] == "slow").any()


def check_edited(path: str) -> None:
    """A file that h5py has edited opens, or its message names a cure that works."""
    with tempfile.TemporaryDirectory() as folder:
        edited, repacked = f"{folder}/edited.h5", f"{folder}/repacked.h5"
        shutil.copy(path, edited)
        with h5py.File(edited, "r+") as file:
            del file["traces"]
            file.create_group("mine")["values"] = [1, 2, 3]
        shown = subprocess.run(["airfair", "show", edited], capture_output=True, text=True)
        assert shown.returncode == 0 or "h5repack" in shown.stderr, shown.stderr
        subprocess.run(["h5repack", edited, repacked], check=True)
        assert airfair("show", repacked, "--json") == airfair("show", path, "--json")


def check_schema(experiments: list[str]) -> None:
    validator = jsonschema.Draft7Validator(airfair("schema"))
    validator.check_schema(validator.schema)
    for experiment in experiments:
        # PyYAML follows YAML 1.1, in which the keys `on` and `off` are booleans.
        validator.validate(yaml.safe_load(experiment.replace(" on:", " 'on':").replace(" off:", " 'off':")))
    assert not validator.is_valid({"stations": [{"rate": "1 Mbps", "cuont": 2}]})


if __name__ == "__main__":
    stored = check_results(sys.argv[1])
    check_manual(sys.argv[1])
    check_edited(sys.argv[1])
    check_schema([stored, *(path.read_text() for path in ROOT.glob("scenarios/*.yaml"))])
    print("h5py and the schema agree with airfair")
