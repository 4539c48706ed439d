"""The `airfair` command."""

import signal
import sys

from . import _native


def main() -> int:
    """Does what the program's arguments say, and gives the exit status."""
    # The command line saves its work on Ctrl-C by itself.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.main(["airfair", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
