import subprocess
import sys
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def root():
    return Path(__file__).resolve().parents[2]


@pytest.fixture
def anomaly():
    stations = [{"name": "1.10", "rate": "1 Mbps"}, {"name": "=fast", "rate": "11 Mbps", "count": 2}]
    return {"duration": "2 s", "warmup": "0 s", "replications": 2, "stations": stations}


@pytest.fixture
def command():
    def call(*arguments, status=0):
        done = subprocess.run([Path(sys.executable).with_name("airfair"), *arguments], capture_output=True, text=True)
        assert done.returncode == status, done.stderr
        return done.stdout if status == 0 else done.stderr

    return call
