"""The one seam through which independent pieces of work are mapped over workers."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from typing import Any, TypeVar

from core.errors import InputError
from core.garbage import keep_what_is_loaded
from core.messages import Message, Option

Piece = TypeVar("Piece")
Result = TypeVar("Result")
# Told the share done, from 0 to 1. It may raise to cancel the work.
Progress = Callable[[float], None]
_MOST_PROCESSES = 8  # each takes some 300 MB at national size
_PATIENCE = 10  # seconds, for a scheduler and for its first worker
_client: ContextVar[Any] = ContextVar("client")
_elsewhere: ContextVar[Executor | None] = ContextVar("executor", default=None)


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

    Outside a `cluster`, workers are threads, so the function must spend its time outside the
    interpreter's lock. The function and the pieces must pickle, so that a cluster can take them.
    """
    results: list[Result] = []
    with ExitStack() as stack:
        pool = _elsewhere.get() or stack.enter_context(
            ThreadPoolExecutor(workers or core_count(), initializer=_start_worker)
        )
        futures = []
        try:
            futures = [pool.submit(function, piece) for piece in pieces]
            for future in futures:
                results.append(future.result())
                if progress:
                    progress(len(results) / len(futures))
        except BrokenExecutor:
            raise InputError("A worker was ended, perhaps for lack of memory. Try again.") from None
        finally:
            for future in futures:
                future.cancel()
    return results


def map_threads(function: Callable[[Piece], Result], pieces: Iterable[Piece]) -> list[Result]:
    """For small steps on data in memory, which are never worth sending to a cluster."""
    with ThreadPoolExecutor(core_count()) as pool:
        return list(pool.map(function, pieces))


@contextmanager
def cluster(scheduler: str | None, *, processes: bool = False) -> Iterator[None]:
    """Within this block, pieces go to the Dask scheduler at this address, if one is given.

    Otherwise `processes` asks for one on each core. That is for pieces of many short steps, whose
    threads would wait for each other. They are forked, which is safe only on Linux and before the
    first thread; elsewhere the pieces stay with threads.
    """
    with ExitStack() as stack:
        pool = None
        if scheduler:
            pool = stack.enter_context(_dask(scheduler))
        elif processes and _can_fork():
            pool = stack.enter_context(_forked())
        stack.callback(_elsewhere.reset, _elsewhere.set(pool))
        yield


@contextmanager
def _dask(scheduler: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("A scheduler needs the extra: pip install '.[cluster]'.") from None
    try:
        client = Client(scheduler, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        message = Message(
            "No Dask scheduler answers at {address}. Check {option}.",
            address=scheduler,
            option=Option("scheduler"),
        )
        raise InputError(message, field="scheduler") from error
    with ExitStack() as stack:
        stack.callback(client.close)
        try:
            client.wait_for_workers(1, timeout=_PATIENCE)
        except TimeoutError:
            raise InputError(
                f"The scheduler has no worker. Start one with dask worker {scheduler}."
            ) from None
        stack.callback(_client.reset, _client.set(client))
        yield stack.enter_context(client.get_executor(pure=False))


def on_every_worker(function: Callable[[Piece], Result], argument: Piece) -> dict[str, Result]:
    """Within a Dask `cluster`, by each worker's address."""
    return _client.get().run(function, argument)


def _can_fork() -> bool:
    return sys.platform == "linux" and threading.active_count() == 1 and core_count() > 1


def _forked() -> Executor:
    from concurrent.futures import ProcessPoolExecutor

    _reuse_memory()
    keep_what_is_loaded()  # or a collection would copy every inherited object
    context = multiprocessing.get_context("fork")
    pool = ProcessPoolExecutor(min(core_count(), _MOST_PROCESSES), context, _start_process)
    pool.submit(int)  # the first task starts them all, while this process is still small
    return pool


def _reuse_memory() -> None:
    """Once a block this large is freed, glibc reuses memory for arrays instead of mapping more."""
    bytes(31 << 20)


def _start_worker() -> None:
    _reuse_memory()
    # Give way to a server on the same machine. Only Linux has a priority for each thread.
    if sys.platform == "linux":
        with suppress(OSError):
            os.nice(10)


def _start_process() -> None:
    def end_with_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent
        parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears Ctrl+C, and cancels the rest
    threading.Thread(target=end_with_parent, daemon=True).start()
    _start_worker()


def part_of(progress: Progress | None, start: float, size: float) -> Progress:
    """The progress of one stage of the work."""
    return (lambda share: progress(start + size * share)) if progress else lambda share: None
