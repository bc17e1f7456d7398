"""Python's collector of cycles, in a process that loads the numerical libraries."""

import atexit
import gc


def collect_seldom() -> None:
    """Collecting while the libraries load, and again at exit, costs half a second."""
    gc.set_threshold(500_000)
    atexit.register(gc.freeze)


def keep_what_is_loaded() -> None:
    """From now on, collect only newer objects, and so more often."""
    gc.freeze()
    gc.set_threshold(min(gc.get_threshold()[0], 100_000))
