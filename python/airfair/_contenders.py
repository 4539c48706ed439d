"""The ways in which `Simulation.set_contenders` can be told which contender gets what."""

import difflib
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from ._errors import ExperimentError
from ._values import Fields, in_order, labels

ForEach = Iterable[Mapping[str, Any] | None] | Mapping[str, Any]
ContenderSettings = ForEach | Callable[[list[Fields]], ForEach]


def _by_name(settings: Mapping[str, Any], contenders: list[Fields]) -> list[Any]:
    """A node's name stands for all its contenders, and gives way to an entry for one of them."""
    own = labels([(it.name, it.category, it.is_access_point) for it in contenders])
    known = dict.fromkeys([*own, *(it.name for it in contenders)])
    for name in settings:
        if name not in known:
            nearest = difflib.get_close_matches(str(name), known, n=3) or own[:3]
            raise ExperimentError(f"nothing that sends is called {name!r}: write a name such as {nearest}")
    return [settings.get(label, settings.get(it.name)) for label, it in zip(own, contenders, strict=True)]


def _by_setting(settings: Mapping[str, Any], count: int) -> list[Any]:
    """Each setting has one value for all contenders, or one for each."""
    each: list[dict[str, Any]] = [{} for _ in range(count)]
    for key, given in settings.items():
        values = in_order(given, count + 1)
        if values is not None and len(values) != count:
            raise ExperimentError(f"give one `{key}`, or one for each of the {count} contenders, not {given!r:.200}")
        for own, value in zip(each, values or [given] * count, strict=True):
            own[key] = value
    return each


def for_each(settings: ContenderSettings, contenders: list[Fields]) -> list[Any]:
    """What is given for each contender, in their order."""
    given, count = settings(contenders) if callable(settings) else settings, len(contenders)
    if isinstance(given, Mapping):
        is_by_name = any(isinstance(value, Mapping) for value in given.values())
        is_by_name |= all(value is None for value in given.values()) and any(
            str(key).split("/")[0] == it.name for key in given for it in contenders
        )
        return _by_name(given, contenders) if is_by_name else _by_setting(given, count)
    each = in_order(given, count + 1)
    if each is None or len(each) != count:
        raise ExperimentError(f"give a dict or None for each of the {count} contenders, and not {given!r:.200}")
    return each
