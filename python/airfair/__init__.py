"""Simulates multirate IEEE 802.11 networks, and the policies that set their contention windows.

`run` and `analyze` take an experiment and give `Results`, and `open` reads stored ones. A `Simulation` goes step by
step, and `airfair.envs` has environments for reinforcement learning.
"""

from . import _imports

with _imports.LibrariesFirst():
    import importlib
    import importlib.metadata
    import importlib.util
    import sys
    from pathlib import Path
    from types import ModuleType

    from . import _native, _policy  # noqa: F401
    from ._errors import ExperimentError, ExperimentWarning, RunError
    from ._results import Results, open
    from ._simulation import Simulation
    from ._study import analyze, run

    __version__ = importlib.metadata.version("airfair")

    # A file of that name beside the user's script is not it.
    _gymnasium = importlib.util.find_spec("gymnasium")
    _has_gymnasium = bool(_gymnasium and _gymnasium.origin and _gymnasium.submodule_search_locations)
    if _has_gymnasium:
        import gymnasium

        gymnasium.register(
            "airfair/ContentionWindow-v0",
            entry_point="airfair.envs:ContentionWindowEnv",
            vector_entry_point="airfair.envs:ContentionWindowVectorEnv",
        )

__all__ = ["ExperimentError", "ExperimentWarning", "Results", "RunError", "Simulation", "analyze", "open", "run"]

_native.set_library(
    [Path(_native.__file__), *sorted(Path(__file__).parent.rglob("*.py"))], [sys.executable, "-c", _imports.LAUNCHER]
)


def __dir__() -> list[str]:
    return [*__all__, "envs"] if _has_gymnasium else list(__all__)


def __getattr__(name: str) -> ModuleType:
    """Imports `envs` on first use, since it needs Gymnasium."""
    if name == "envs":
        return importlib.import_module("airfair.envs")
    raise AttributeError(f"module 'airfair' has no attribute {name!r}")
