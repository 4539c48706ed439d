"""Result files as documents, tables and pages. Reading one never runs a policy."""

from __future__ import annotations

import html
import importlib
import json
import os
import shutil
import sys
import tempfile
import weakref
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _native
from ._errors import ExperimentError
from ._experiment import _as_json, with_home
from ._imports import LibrariesFirst

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from numpy.typing import NDArray


def _remove(folder: Path, owner: int) -> None:
    if os.getpid() == owner:
        shutil.rmtree(folder, ignore_errors=True)


class Scratch:
    """A folder that goes with this object, but not with a copy of it in a forked process."""

    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="airfair-"))
        weakref.finalize(self, _remove, self.path, os.getpid())


def _frame(columns: list[tuple[str, NDArray[Any]]], first_row: int) -> pd.DataFrame:
    if "pandas" not in sys.modules:
        with LibrariesFirst():
            importlib.import_module("pandas")
    import pandas as pd

    index = pd.RangeIndex(first_row, first_row + len(columns[0][1]))
    named: dict[str, pd.Series[Any]] = {}
    for name, values in columns:
        # The swept key `replications` has the name of a later column.
        unique = f"{name}.1" if name in named else name
        named[unique] = pd.Series(values, index, dtype=str if values.dtype == object else values.dtype, copy=False)
    return pd.DataFrame(named, copy=False)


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
        return self.table("points" if _native.is_analysis(self.path) else "summary")

    def against(self, values: Mapping[str, Any], table: str = "summary") -> pd.DataFrame:
        """Each point's difference from the point that has these swept values and is otherwise the same.

        The runs are paired by replication, as by `airfair show --against`. The rows are those of `table`, which may
        also be `station-summary`, `flow-summary` or `access-point-summary`. Beside each mean difference `x` are its
        95% interval `x_ci95`, the same as parts of the other point's mean, `x_relative` and `x_relative_ci95`, and the
        number of pairs `x_pairs`. `against_point` is the other point, or -1 if there is none.
        """
        if not isinstance(values, Mapping):
            raise ExperimentError(f"against: write a dict such as {{'policy': 'dcf'}}, and not {values!r}")
        (whole,) = self._pieces(table, None, [(str(key), _as_json(value, key)) for key, value in values.items()])
        return whole

    def table(self, name: str) -> pd.DataFrame:
        """A table that `airfair export` knows, such as `stations`, `flows` or `packets`, with the swept keys."""
        (whole,) = self._pieces(name, None)
        return whole

    def pieces(self, name: str, rows: int = 1_000_000) -> Iterator[pd.DataFrame]:
        """The same table in pieces of so many rows, for a trace that does not fit in memory."""
        if not 1 <= rows < 2**63 or rows != int(rows):
            raise ExperimentError(f"rows: write a whole number from 1, and not {rows}")
        return self._pieces(name, int(rows))

    def _pieces(
        self, name: str, rows: int | None, against: list[tuple[str, str]] | None = None
    ) -> Iterator[pd.DataFrame]:
        pieces, first_row = _native.Pieces(self.path, name, rows, against), 0
        while columns := pieces.next():
            yield _frame(columns, first_row)
            first_row += len(columns[0][1])

    def to_xarray(self) -> xr.Dataset:
        """The summary, with the swept keys as dimensions.

        Of keys that are swept `together`, the first that tells the points apart is the dimension, and the others are
        its coordinates.
        """
        frame = self.summary()
        swept = list(frame.columns[: list(frame.columns).index("point")])
        keys = [key for key in swept if not (key.endswith(".unit") and key.removesuffix(".unit") in swept)]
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
    return results_in(with_home(file), None)
