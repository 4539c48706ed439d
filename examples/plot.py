"""Plots each group's throughput over a sweep: python examples/plot.py RESULTS.h5 PLOT.png"""

import json
import sys

import h5py
import pandas as pd
from matplotlib.figure import Figure


def table(file: h5py.File, name: str) -> pd.DataFrame:
    """A table of the result file. Text is stored as UTF-8 bytes."""
    return pd.DataFrame(
        {key: (data.asstr() if data.dtype.kind == "S" else data)[:] for key, data in file[name].items()}
    )


def main(results: str, picture: str) -> None:
    with h5py.File(results) as file:
        swept = [entry["key"] for entry in json.loads(file.attrs["study"])["swept"]] or ["point"]
        points, runs, stations = (table(file, name) for name in ("points", "runs", "stations"))

    # A station's `run` is a row of /runs, and a run's `point` a row of /points.
    rows = stations.join(runs["point"], on="run").join(points.drop(columns="point"), on="point")
    means = rows.pivot_table(index=swept, columns="group", values="throughput_mbps", sort=False)
    print(means)

    figure = Figure(layout="constrained")
    means.plot.bar(ax=figure.subplots(), ylabel="throughput of a station (Mb/s)")
    figure.savefig(picture)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(sys.argv[1], sys.argv[2])
