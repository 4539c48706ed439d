"""What users' code is shown of a network, and what it gives back. `src/values.rs` is the other side."""

import contextlib
import itertools
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any

import numpy as np

WithFlows = tuple[dict[str, Any], list[dict[str, Any]]]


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


def with_flows(given: Iterable[WithFlows]) -> list[Fields]:
    """Stations or contenders, each with its flows."""
    return [Fields(own, flows=list(map(Fields, flows))) for own, flows in given]


def labels(contenders: Sequence[tuple[str, str, bool]]) -> list[str]:
    """A unique name for each node and category, given with whether the node is an access point."""
    stations = {name for name, _, is_access_point in contenders if not is_access_point}
    return [
        f"{name}/{category}" + (" (access point)" if is_access_point and name in stations else "")
        for name, category, is_access_point in contenders
    ]


def in_order(values: Any, most: int) -> list[Any] | None:
    """The first of some values, if they are one after another. A table would give its columns' names."""
    if isinstance(values, Mapping | Set | str | bytes | bytearray) or hasattr(values, "columns"):
        return None
    try:
        items = iter(values)
    except TypeError:
        return None
    return list(itertools.islice(items, most))


def _plain(value: Any, most: int, depth: int) -> Any:
    if value is None:
        return None
    if depth and isinstance(value, Mapping):
        return {str(key): _plain(value[key], most, depth - 1) for key in value}
    if depth and (items := in_order(value, most)) is not None:
        return [_plain(item, most, depth - 1) for item in items]
    if hasattr(value, "__float__") and not isinstance(value, bool | np.bool_ | str | complex):
        with contextlib.suppress(TypeError, ValueError, OverflowError):
            return float(value)
    return f"{value!r:.200}"


def plain_settings(values: list[Any], contenders: list[WithFlows]) -> list[Any]:
    """What is given for each contender, in None, floats, lists and dicts. All else becomes its repr.

    It judges nothing: the compiled part does, as for a script. A dict of lists is the most that has a meaning.
    """
    return [_plain(value, len(flows) + 1, depth=2) for value, (_, flows) in zip(values, contenders, strict=True)]
