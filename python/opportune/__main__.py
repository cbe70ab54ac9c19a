"""The `opportune` command, which is also `python -m opportune`."""

import signal
import sys

from ._core import run_command


def main() -> int:
    """Run the command, and give its exit code."""
    # Ctrl-C ends the process as it does the native command's, and leaves no half-written file.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return run_command(["opportune", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
