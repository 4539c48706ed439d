"""Keeping a policy that is called `random.py` or `numpy.py` from standing in for what airfair imports."""

import os
import sys

# What Slurm's jobs run. Unlike `python -m`, it searches the working folder for nothing.
LAUNCHER = "import sys; sys.path[:] = filter(None, sys.path); from airfair.__main__ import main; sys.exit(main())"


def _own_folder_is_first() -> bool:
    """Whether the search path begins with the folder of the script, or the working one, as Python has it."""
    if not sys.path or sys.flags.isolated or getattr(sys.flags, "safe_path", False):
        return False
    script = sys.argv[0] if sys.argv else ""
    try:
        return sys.path[0] in ("", os.path.dirname(os.path.realpath(script)), os.getcwd())
    except OSError:
        return False


def drop_own_folder() -> None:
    if _own_folder_is_first():
        del sys.path[0]


class LibrariesFirst:
    """Within it, that folder is searched last."""

    def __enter__(self) -> None:
        self._folder = sys.path[0] if _own_folder_is_first() else None
        if self._folder is not None:
            sys.path.append(sys.path.pop(0))

    def __exit__(self, *_: object) -> None:
        if self._folder is not None and self._folder in sys.path:
            last = len(sys.path) - 1 - sys.path[::-1].index(self._folder)
            sys.path.insert(0, sys.path.pop(last))
