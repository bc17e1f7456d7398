"""The test for a collapse, which limits in levels cannot see: they reach below zero."""

from typing import NamedTuple

import numpy as np

from core.methods.series.rows import Floats, Mask, never_negative, quantiles

# A positive value has fallen if it is under a thirtieth of a low period's: the 15th percentile.
LOW, FACTOR = 0.15, 30.0
FEWEST_TRADED = 5
# A zero has fallen if none of the recent periods was zero, or one was in a steady series.
RECENT, FEWEST_COMPARED = 24, 12
STEADY = 0.6  # a low period over the median
FALLEN = "The new value is far below the usual size of the series."


class FallLimits(NamedTuple):
    """One entry a series. The figures are NaN for one with a negative past or too little trade."""

    usual: Floats  # the median of the periods with trade
    limit: Floats
    zero_falls: Mask


def fall_limits(history: Floats, frequency: int) -> FallLimits:
    """`history` has a series a row, without its new value. NaN is unknown."""
    known = np.isfinite(history)
    traded = known & (history > 0)
    low, usual = quantiles(np.where(traded, history, np.nan), [LOW, 0.5])
    tested = (traded.sum(axis=1) >= FEWEST_TRADED) & never_negative(history)
    counted = known & np.logical_or.accumulate(traded, axis=1)  # from the first trade
    idle = counted & ~traded

    def at_most(zeros: Floats, periods: Mask) -> Mask:
        enough = counted[:, periods].sum(axis=1) >= FEWEST_COMPARED
        return enough & (idle[:, periods].sum(axis=1) <= zeros)

    age = np.arange(history.shape[1], 0, -1)
    zero_falls = at_most(np.where(low >= STEADY * usual, 1.0, 0.0), age <= RECENT)
    if frequency == 12:  # a harvest is idle for part of the year, but never in its season
        zero_falls |= at_most(np.zeros(1), (age > 1) & np.isin(age % 12, (11, 0, 1)))
    usual, limit = np.where(tested, [usual, low / FACTOR], np.nan)
    return FallLimits(usual, limit, zero_falls & tested)


def has_fallen(observed: Floats, limit: Floats, zero_falls: Mask) -> Mask:
    return np.where(observed == 0, zero_falls, observed < limit)
