"""The program's start, for `lawfinder`, `python -m lawfinder` and `cli.py`."""

import atexit
import gc


def run() -> int:
    # Collecting garbage while numba loads, and again at exit, is a quarter of a short run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    try:
        from lawfinder.commands.main import main

        return main()
    except KeyboardInterrupt:  # before the command line has loaded
        return 130


if __name__ == "__main__":
    raise SystemExit(run())
