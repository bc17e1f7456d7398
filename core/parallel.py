"""The one seam through which independent pieces of work are mapped over workers."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any, TypeVar

from core.errors import InputError

Piece = TypeVar("Piece")
Result = TypeVar("Result")
# Told the share done, from 0 to 1. It may raise to cancel the work.
Progress = Callable[[float], None]
_client: ContextVar[Any] = ContextVar("dask_client", default=None)


def core_count() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _give_way() -> None:
    """Lower this thread's priority, so that a server on the same machine stays quick."""
    if sys.platform == "linux":  # elsewhere the priority is the whole process's
        with suppress(OSError):
            os.nice(10)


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
    # Once a block this large is freed, glibc reuses memory for arrays instead of mapping more.
    bytes(31 << 20)
    client = _client.get()
    if client:
        pool = client.get_executor(pure=False)
    else:
        pool = ThreadPoolExecutor(workers or core_count(), initializer=_give_way)
    futures = [pool.submit(function, piece) for piece in pieces]
    results = []
    try:
        for future in futures:
            results.append(future.result())
            if progress:
                progress(len(results) / len(pieces))
    finally:
        for future in futures:
            future.cancel()
        pool.shutdown()
    return results


def map_threads(function: Callable[[Piece], Result], pieces: Iterable[Piece]) -> list[Result]:
    """For small steps on data in memory, which are never worth sending to a cluster."""
    with ThreadPoolExecutor(core_count()) as pool:
        return list(pool.map(function, pieces))


@contextmanager
def cluster(scheduler: str | None) -> Iterator[None]:
    """Within this block, pieces go to the Dask scheduler at this address, if one is given."""
    if not scheduler:
        yield
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("A scheduler needs the extra: pip install '.[cluster]'.") from None
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {scheduler}. Check --scheduler.") from error
    token = _client.set(client)
    try:
        yield
    finally:
        _client.reset(token)
        client.close()
