"""Experiments as Python gives them: a file or a dict, and settings on top."""

import json
import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from . import _native
from ._errors import ExperimentError, ExperimentWarning
from ._watch import Watch

Experiment = str | os.PathLike[str] | Mapping[str, Any]
Settings = Mapping[str, Any] | None


def with_home(path: str | os.PathLike[str]) -> Path:
    return Path(os.path.expanduser(path))


def _plain(value: object) -> object:
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, range):
        return list(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"it cannot hold a value of type {type(value).__name__}")


def _as_json(value: object, what: str) -> str:
    try:
        return json.dumps(value, default=_plain, allow_nan=False, ensure_ascii=False, indent=1)
    except (TypeError, ValueError, RecursionError) as error:
        raise ExperimentError(f"{what}: {error}") from None


def study_of(
    experiment: Experiment, settings: Settings, watch: Watch, jobs: int | None, force: bool = False
) -> _native.Study:
    if jobs is not None and not 1 <= jobs <= 65535:
        raise ExperimentError(f"jobs: write a number from 1 to 65535, and not {jobs}")
    pairs = [(key, _as_json(value, key)) for key, value in (settings or {}).items()]
    if isinstance(experiment, Mapping):
        return _native.Study(_as_json(experiment, "the experiment"), False, pairs, jobs, force, watch)
    return _native.Study(os.path.expanduser(experiment), True, pairs, jobs, force, watch)


def pass_on(texts: Iterable[str], stacklevel: int) -> None:
    """`stacklevel` is as the caller would give it to `warnings.warn`."""
    for text in texts:
        warnings.warn(text, ExperimentWarning, stacklevel=stacklevel + 1)


def paused_run(experiment: Experiment, settings: Settings, replication: int, watch: Watch) -> _native.Run:
    study = study_of(experiment, settings, watch, jobs=1)
    run = watch.shielded(lambda _: study.simulation(replication))
    pass_on([*study.warnings(), *run.warnings()], stacklevel=3)
    return run
