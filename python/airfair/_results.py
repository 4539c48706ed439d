"""Result files as documents, tables and pages. Reading one never runs a policy."""

from __future__ import annotations

import html
import json
import os
import shutil
import tempfile
import weakref
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _native
from ._errors import ExperimentError

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

# A station may be called `1.10` or `NA`.
_TEXT_COLUMNS = ["name", "group", "station_name", "metric", "parameters", "text", "message", "command"]


def _remove(folder: Path, owner: int) -> None:
    if os.getpid() == owner:
        shutil.rmtree(folder, ignore_errors=True)


class Scratch:
    """A folder that goes with this object, but not with a copy of it in a forked process."""

    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="airfair-"))
        weakref.finalize(self, _remove, self.path, os.getpid())


def _unguarded(frame: pd.DataFrame) -> pd.DataFrame:
    """Takes off the apostrophes that keep a spreadsheet from running text."""
    for column in frame.select_dtypes(exclude=["number", "bool"]):
        frame[column] = frame[column].replace(r"^'(?=[-=+@\t\r])", "", regex=True)
    return frame


def results_in(file: Path, scratch: Scratch | None) -> Results:
    """Results that keep their scratch folder, if they lie in one."""
    _native.check(file)
    results = Results.__new__(Results)
    results.path, results._scratch = file.absolute(), scratch
    return results


def _restore(contents: bytes) -> Results:
    scratch = Scratch()
    (scratch.path / "results.h5").write_bytes(contents)
    return results_in(scratch.path / "results.h5", scratch)


class Results:
    """What `run`, `analyze` and `open` give. A notebook shows it as tables and plots."""

    path: Path
    """The HDF5 file."""
    _scratch: Scratch | None

    def __init__(self) -> None:
        raise TypeError("results come from airfair.run, airfair.analyze or airfair.open")

    def document(self) -> dict[str, Any]:
        """What `airfair show --json` prints."""
        document: dict[str, Any] = json.loads(_native.summary(self.path, json=True))
        return document

    def summary(self) -> pd.DataFrame:
        """A row for each point: its swept keys, the means, and beside each mean `x` its 95% interval `x_ci95`.

        An analysis has the model's values instead.
        """
        try:
            return self.table("summary")
        except ExperimentError:
            return self.table("points")

    def table(self, name: str) -> pd.DataFrame:
        """A table that `airfair export` knows, such as `stations`, `flows` or `packets`, with the swept keys."""
        (whole,) = self._pieces(name, None)
        return whole

    def pieces(self, name: str, rows: int = 1_000_000) -> Iterator[pd.DataFrame]:
        """The same table in pieces of so many rows, for a trace that does not fit in memory."""
        return self._pieces(name, rows)

    def _pieces(self, name: str, rows: int | None) -> Iterator[pd.DataFrame]:
        import pandas as pd

        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "table.csv")
            _native.write_table(self.path, name.strip("/").removeprefix("traces/"), file)
            options: dict[str, Any] = {
                "dtype": dict.fromkeys(_TEXT_COLUMNS, str),
                "keep_default_na": False,
                "na_values": [""],
                "low_memory": False,
            }
            if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1):
                options["float_precision"] = "round_trip"
            if rows is None:
                yield _unguarded(pd.read_csv(file, **options))
                return
            with pd.read_csv(file, chunksize=rows, **options) as reader:
                yield from map(_unguarded, reader)

    def to_xarray(self) -> xr.Dataset:
        """The summary, with the swept keys as dimensions.

        Of keys that are swept `together`, the first that tells the points apart is the dimension, and the others are
        its coordinates.
        """
        frame = self.summary()
        swept = list(frame.columns[: list(frame.columns).index("point")])
        keys = [key for key in swept if not key.endswith(".unit")]
        dimensions: list[str] = []
        along: dict[str, list[str]] = defaultdict(list)
        for key in sorted(keys, key=lambda key: -frame[key].nunique()):
            leaders = [it for it in dimensions if frame.groupby(it)[key].nunique().max() == 1]
            if leaders and frame[key].nunique() > 1:
                along[leaders[0]].append(key)
            else:
                dimensions.append(key)
        dimensions.sort(key=keys.index)
        if not dimensions or frame.duplicated(dimensions).any():
            data: xr.Dataset = frame.set_index("point").to_xarray()
            return data
        data = frame.drop(columns=[key for key in swept if key not in dimensions]).set_index(dimensions).to_xarray()
        for leader, followers in along.items():
            by_leader = frame.groupby(leader)[followers].first().loc[data[leader].values]
            data = data.assign_coords({key: (leader, by_leader[key].to_numpy()) for key in followers})
        for key in keys:
            if f"{key}.unit" in frame:
                data[key].attrs["units"] = frame[f"{key}.unit"].iloc[0]
        return data

    def __str__(self) -> str:
        return _native.summary(self.path, json=False)

    def __repr__(self) -> str:
        return f"airfair.open({str(self.path)!r})"

    def _repr_html_(self) -> str:
        # In a frame, so that the page's style leaves the notebook alone.
        page = html.escape(_native.page(self.path))
        return f'<iframe srcdoc="{page}" style="width: 100%; height: 640px; border: 0; background: white"></iframe>'

    def __reduce__(self) -> tuple[Any, ...]:
        return (open, (self.path,)) if self._scratch is None else (_restore, (self.path.read_bytes(),))


def open(file: str | os.PathLike[str]) -> Results:
    """Opens a result file that this or an earlier version wrote."""
    return results_in(Path(file), None)
