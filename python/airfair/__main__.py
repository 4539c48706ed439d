"""The `airfair` command."""

import os
import signal
import sys
import threading

from . import _imports, _native
from ._watch import Watch


def _restore_signals() -> None:
    """A process that a policy forks has no work to save, and must end when it is told to."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_DFL)


def main() -> int:
    """Does what the program's arguments say, and gives the exit status."""
    # The command line saves its work on Ctrl-C by itself, but cannot end a call of a Python policy.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=_restore_signals)
    watch, ended = Watch(), threading.Event()

    def end_calls_on_a_signal() -> None:
        while not ended.wait(0.1):
            if _native.is_stopping():
                watch.end_calls(ended)

    watcher = threading.Thread(target=end_calls_on_a_signal)
    watcher.start()
    try:
        return _native.main(["airfair", *sys.argv[1:]], watch)
    finally:
        ended.set()
        watcher.join()


if __name__ == "__main__":
    _imports.drop_own_folder()
    sys.exit(main())
