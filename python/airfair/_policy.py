"""Runs a user's policy file. An exception from here has the text that the user is shown."""

import json
import os
import traceback
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from ._modules import Modules
from ._sources import Source, imported_files
from ._values import Fields, WithFlows, in_order, plain_settings, with_flows
from ._watch import Watch

T = TypeVar("T")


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


def read(text: str, file: str, path: Path, policy: str) -> tuple[Source, list[str], bool]:
    """The file of a `policy` or one that it imports, the files that this imports, and its `has_only_settings`.

    All files are named as `policy` is.
    """
    source, start = Source(text, file, Path(path).absolute()), os.path.dirname(policy)
    if file == policy:
        _guarded(source.code)
    folder = source.path.parents[len(Path(file).relative_to(start).parts) - 1]
    return source, [os.path.join(start, found) for found in imported_files(source, folder)], source.has_only_settings()


class Program:
    """The file in one run. Its variables last from call to call."""

    def __init__(self, file: str, sources: Mapping[str, Source], options: str, watch: Watch) -> None:
        path = sources[file].path
        self._modules, self._watch = Modules(path.parent, sources.values()), watch
        variables = {"options": json.loads(options, object_hook=Fields), "time_s": 0.0}
        self._variables = vars(self._call(lambda: self._modules.load_policy(path, variables)))
        has_windows, has_settings = (callable(self._variables.get(name)) for name in ["cw_min", "settings"])
        if not has_windows and not has_settings:
            raise RuntimeError(f"{file} must define `cw_min(stations)` or `settings(contenders)`")
        # Beside `cw_min`, `settings` is only a helper.
        self.steers_contenders = not has_windows
        self.has_uncalled_settings = (
            has_windows and has_settings and not any(source.uses_settings for source in sources.values())
        )

    def _call(self, work: Callable[[], T]) -> T:
        return _guarded(lambda: self._modules.within(lambda: self._watch.call(work)))

    def _ask(self, function: str, given: list[WithFlows], time_s: float) -> tuple[Any, list[Any]]:
        """What a function returns, and the values in that. One too many is enough to tell."""
        self._variables["time_s"] = time_s
        returned = self._variables[function](with_flows(given))
        return returned, in_order(returned, len(given) + 1) or []

    def windows(self, stations: list[WithFlows], time_s: float) -> list[float]:
        returned, values = self._call(lambda: self._ask("cw_min", stations, time_s))
        try:
            windows = [float(window) for window in values]
        except (TypeError, ValueError, OverflowError):
            windows = []
        if len(windows) != len(stations):
            raise RuntimeError(
                f"`cw_min` must return a number for each of the {len(stations)} stations, as a list in their order, "
                f"and not {returned!r:.200}"
            )
        return windows

    def settings(self, contenders: list[WithFlows], time_s: float) -> list[Any]:
        returned, values = self._call(lambda: self._ask("settings", contenders, time_s))
        if len(values) != len(contenders):
            raise RuntimeError(
                f"`settings` must return a dict or None for each of the {len(contenders)} contenders, as a list in "
                f"their order, and not {returned!r:.200}"
            )
        # A generator among them is the policy's code too.
        return self._call(lambda: plain_settings(values, contenders))
