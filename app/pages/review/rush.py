"""How the review page's requests share one Python when many clerks work at once."""

import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

from flask import request

_READERS = threading.Semaphore(2)
_ENDINGS: deque[tuple[float, float]] = deque(maxlen=200)  # of each reading: when, and its seconds
_RECENTLY, _BUSY = 5.0, 0.35  # seconds, and the share of them spent in reading


@contextmanager
def behind_saves() -> Iterator[None]:
    """In a rush, reading goes two at a time, so that a save shares Python with few others."""
    began, sent = time.monotonic(), request.get_json(silent=True)
    # A search may be slow, and must not hold up everyone.
    filters = sent.get("filters") if isinstance(sent, dict) else None
    searching = isinstance(filters, dict) and filters.get("search")
    entered = not searching and _READERS.acquire(timeout=5)
    try:
        yield
    finally:
        if entered:
            _READERS.release()
        _ENDINGS.append((time.monotonic(), min(time.monotonic() - began, 0.3)))


def is_rush() -> bool:
    """Then no case is fetched ahead: a colleague might take it, and the work would be wasted."""
    since = time.monotonic() - _RECENTLY
    return sum(took for ended, took in _ENDINGS.copy() if ended > since) > _BUSY * _RECENTLY
