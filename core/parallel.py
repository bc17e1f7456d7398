"""The one seam through which independent pieces of work are mapped over workers."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Piece = TypeVar("Piece")
Result = TypeVar("Result")
# Told the share done, from 0 to 1. It may raise to cancel the work.
Progress = Callable[[float], None]


def core_count() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def map_pieces(
    function: Callable[[Piece], Result],
    pieces: Iterable[Piece],
    *,
    workers: int | None = None,
    progress: Progress | None = None,
) -> list[Result]:
    """Apply `function` to each piece, and return the results in order.

    Workers are threads, so the function must spend its time outside the interpreter's lock.
    The function and the pieces must pickle, so that a cluster can take them.
    """
    pieces = list(pieces)
    results = []
    pool = ThreadPoolExecutor(workers or core_count())
    try:
        for result in pool.map(function, pieces):
            results.append(result)
            if progress:
                progress(len(results) / len(pieces))
    finally:
        pool.shutdown(cancel_futures=True)
    return results
