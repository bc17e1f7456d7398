"""Series with idle periods. A zero says that nothing happened, not how much usually does."""

import math

import numpy as np
from scipy.special import ndtr, stdtrit

from core.methods.series.falls import FEWEST_TRADED
from core.methods.series.terror.types import Floats

DORMANT = 12  # periods without trade, after which a series is expected to stay at zero
ROUNDING = 0.4  # the least standard error of a count, in its units
_TAIL = 3.9  # the |t| at which a short history's limits are matched to Student's


def is_intermittent(history: Floats) -> bool:
    """Never negative, sometimes zero, and with enough trade to tell its size when it trades."""
    if history.all() or (history < 0).any():
        return False
    traded = history > 0
    return bool(traded.sum() >= FEWEST_TRADED and traded[-DORMANT:].any())


def level_of(traded: Floats) -> tuple[float, float]:
    """The mean of the logs, and the standard error of one more, widened because they are few."""
    logs, n = np.log(traded), len(traded)
    widening = stdtrit(n - 1, ndtr(_TAIL)) / _TAIL
    return float(logs.mean()), float(logs.std(ddof=1) * math.sqrt(1 + 1 / n) * widening)


def least_stderr(traded: Floats) -> float:
    """On the log. Small counts that have always been 1 may well be 2."""
    return 0.0 if (traded % 1).any() else ROUNDING / float(np.median(traded))
