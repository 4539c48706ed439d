"""Runs a user's policy file. An exception from here has the text that the user is shown."""

import functools
import json
import linecache
import sys
import traceback
from collections.abc import Callable
from types import CodeType
from typing import Any, TypeVar

T = TypeVar("T")


class Fields(dict[str, Any]):
    """Named values, as `it.name` or `it["name"]`."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"there is no `{name}`, only: {', '.join(self)}")
        return self[name]


def _guarded(work: Callable[[], T]) -> T:
    try:
        return work()
    except BaseException as error:
        frames = error.__traceback__
        while frames and frames.tb_frame.f_code.co_filename == __file__:
            frames = frames.tb_next
        raise RuntimeError("".join(traceback.format_exception(type(error), error, frames)).rstrip()) from None


@functools.lru_cache(maxsize=64)
def compiled(source: str, file: str) -> CodeType:
    # A traceback then quotes the text that was loaded, wherever the file is.
    linecache.cache[file] = (len(source), None, source.splitlines(keepends=True), file)
    return _guarded(lambda: compile(source, file, "exec"))


class Program:
    """The file in one run. Its variables last from call to call."""

    def __init__(self, source: str, file: str, options: str) -> None:
        self._variables: dict[str, Any] = {
            "__name__": "policy",
            "options": json.loads(options, object_hook=Fields),
            "time_s": 0.0,
            # Standard output is for results.
            "print": functools.partial(print, file=sys.stderr),
        }
        code = compiled(source, file)
        _guarded(lambda: exec(code, self._variables))
        if not callable(self._variables.get("cw_min")):
            raise RuntimeError(f"{file} must define `cw_min(stations)`")

    def __call__(self, given: list[tuple[dict[str, Any], list[dict[str, Any]]]], time_s: float) -> list[float]:
        self._variables["time_s"] = time_s
        stations = [Fields(station, flows=list(map(Fields, flows))) for station, flows in given]
        returned = _guarded(lambda: self._variables["cw_min"](stations))
        try:
            windows = [float(window) for window in returned]
        except (TypeError, ValueError):
            windows = []
        if len(windows) != len(stations):
            raise RuntimeError(
                f"`cw_min` must return a number for each of the {len(stations)} stations, and not {returned!r:.200}"
            )
        return windows
