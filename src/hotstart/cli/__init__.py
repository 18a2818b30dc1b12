"""The command line. Nothing is imported until Ctrl-C can be caught, and each command imports what
it needs when it runs, so `--help` is quick."""

import os
import sys

_INTERRUPTED = 130


def run(arguments: list[str] | None = None) -> int:
    """Run a command and return its exit status."""
    from hotstart.cli import app

    return app.run(arguments)


def main() -> None:
    # Our products of matrices are small, and idle BLAS threads spin on the cores that we need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        from hotstart.cli import interrupts

        interrupts.hold_back_during_imports()
        from hotstart.cli import app

        app.main()
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
