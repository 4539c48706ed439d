"""Runs a user's policy file. An exception from here has the text that the user is shown."""

import itertools
import json
import os
import traceback
from collections.abc import Callable, Mapping, Set
from pathlib import Path
from typing import Any, TypeVar

from ._modules import Modules
from ._sources import Source, imported_files
from ._watch import Watch

T = TypeVar("T")


class Fields(dict[str, Any]):
    """Named values, as `it.name` or `it["name"]`."""

    def __init__(self, /, *values: Any, **more: Any) -> None:
        super().__init__(*values, **more)
        # As attributes of the instance they come before the methods of a dict, such as `update`.
        self.__dict__ = self

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"there is no `{name}`, only: {', '.join(self)}")

    def __reduce__(self) -> tuple[Any, ...]:
        return Fields, (list(dict.items(self)),)


def _guarded(work: Callable[[], T]) -> T:
    try:
        return work()
    except BaseException as error:
        shown = traceback.TracebackException.from_exception(error)
        shown.stack[:] = [frame for frame in shown.stack if Path(frame.filename).parent != Path(__file__).parent]
        text = "".join(shown.format()).rstrip()
        if isinstance(error, KeyboardInterrupt):
            text = f"it was interrupted in the middle of a call, so this run cannot go on\n{text}"
        raise RuntimeError(text) from None


def read(text: str, file: str, path: Path, policy: str) -> tuple[Source, list[str]]:
    """The file of a `policy` or one that it imports, and the files that this imports. All are named as `policy` is."""
    source, start = Source(text, file, Path(path).absolute()), os.path.dirname(policy)
    if file == policy:
        _guarded(source.code)
    folder = source.path.parents[len(Path(file).relative_to(start).parts) - 1]
    return source, [os.path.join(start, found) for found in imported_files(source, folder)]


def _in_order(returned: Any, most: int) -> list[Any]:
    """The first of some values, or none if they are not one after another. A table would give its columns' names."""
    if isinstance(returned, Mapping | Set | str | bytes | bytearray) or hasattr(returned, "columns"):
        return []
    try:
        values = iter(returned)
    except TypeError:
        return []
    return list(itertools.islice(values, most))


class Program:
    """The file in one run. Its variables last from call to call."""

    def __init__(self, file: str, sources: Mapping[str, Source], options: str, watch: Watch) -> None:
        path = sources[file].path
        self._modules, self._watch = Modules(path.parent, sources.values()), watch
        variables = {"options": json.loads(options, object_hook=Fields), "time_s": 0.0}
        self._variables = vars(self._call(lambda: self._modules.load_policy(path, variables)))
        if not callable(self._variables.get("cw_min")):
            raise RuntimeError(f"{file} must define `cw_min(stations)`")

    def _call(self, work: Callable[[], T]) -> T:
        return _guarded(lambda: self._modules.within(lambda: self._watch.call(work)))

    def __call__(self, given: list[tuple[dict[str, Any], list[dict[str, Any]]]], time_s: float) -> list[float]:
        self._variables["time_s"] = time_s
        stations = [Fields(station, flows=list(map(Fields, flows))) for station, flows in given]

        def ask() -> tuple[Any, list[Any]]:
            returned = self._variables["cw_min"](stations)
            return returned, _in_order(returned, len(given) + 1)

        returned, values = self._call(ask)
        try:
            windows = [float(window) for window in values]
        except (TypeError, ValueError, OverflowError):
            windows = []
        if len(windows) != len(given):
            raise RuntimeError(
                f"`cw_min` must return a number for each of the {len(given)} stations, as a list in their order, "
                f"and not {returned!r:.200}"
            )
        return windows
