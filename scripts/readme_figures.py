"""Redraws the README's pictures. It needs the Python package with the extra `plot`."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# Each picture with its scenario, and the figure of that one's report.
FROM_REPORTS = [
    ("anomaly", "paper-slow-sweep", "Aggregate throughput"),
    ("downlink", "downlink-anomaly", "Throughput of each station"),
    ("hidden", "hidden", "Aggregate throughput"),
]


def airfair(*arguments: str) -> str:
    return subprocess.check_output([sys.executable, "-m", "airfair", "--quiet", *arguments], text=True)


def main() -> None:
    for picture, scenario, figure in FROM_REPORTS:
        airfair("run", str(ROOT / f"scenarios/{scenario}.yaml"), "-o", f"{scenario}.h5")
        section = airfair("report", f"{scenario}.h5", "-o", "-").split(f'aria-label="{figure}"')[1]
        (ROOT / f"docs/{picture}.svg").write_text(re.findall("<svg.*?</svg>", section, re.DOTALL)[0] + "\n")

    airfair("init", "voice")
    code = (ROOT / "README.md").read_text().split("```python")[1].split("```")[0]
    # Text stays text, which keeps the file small, and its ids stay the same.
    Path("matplotlibrc").write_text("svg.fonttype: none\nsvg.hashsalt: airfair\n")
    subprocess.run([sys.executable, "-c", code], check=True, env=os.environ | {"SOURCE_DATE_EPOCH": "0"})
    shutil.copy("voice.svg", ROOT / "docs")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        main()
