"""Traders with two levels of price: two grades under one code, or an old and a new price list."""

from dataclasses import dataclass

import numpy as np

from core.methods.micro.risk.laws import student
from core.methods.micro.risk.panel import Floats, Index, Panel, Single, each, renumber, total

RECORDS = 20  # past records that a trader needs
LEAST_RECORDS, LEAST_SHARE = 2.5, 0.1  # what each of its grades needs
EVIDENCE = 3.0  # the gain in log likelihood that two grades must bring
REACH = 3.0  # of log price: wider gaps and residuals are left to the kinds of error
NEAR_TEN = 0.1  # a gap this close to a factor of ten is a slipped decimal point
MIX_HALF_LIFE = 4.0  # months; the mix of grades follows the latest records
_PRIOR_RECORDS = 3.0  # the weight of the whole past's mix against the latest
_BIMODAL = 0.5  # Sarle's coefficient is 1/3 for a normal law and 1 for two points
_STRAY = 0.004  # the density of errors among the residuals
_ROUNDS = 4
_TINY = 1e-9


@dataclass(frozen=True)
class Grades:
    """The records of traders with two grades. Each array has an entry for each of those records."""

    rows: Index
    low: Floats  # the log prices of the grades, from their mean
    high: Floats
    high_share: Floats  # before the record's own price is seen
    offset: Floats  # from the mean to the record's grade, once it is seen


def find_grades(residual: Floats, panel: Panel) -> Grades:
    """Fit two t laws of one scale to each trader's past, by EM; keep them where they beat one."""
    counted = ((panel.age > 0) & (np.abs(residual) < REACH)).astype(Single)
    rows = _candidates(residual, counted, panel)
    trader, _ = renumber(panel.trader[rows])
    sample = _Sample(residual[rows], trader, counted[rows])
    density, is_high, gap = sample.two_grades()
    mix = sample.sum(is_high) / sample.count

    real = sample.sum(np.log((density + _STRAY) / (sample.one_grade() + _STRAY))) > EVIDENCE
    real &= np.minimum(mix, 1 - mix) > np.maximum(LEAST_RECORDS / sample.count, LEAST_SHARE)
    real &= (gap < REACH) & (np.abs(gap - np.log(10)) > NEAR_TEN)
    recency = 0.5 ** (panel.age[rows] / MIX_HALF_LIFE)
    lately = sample.sum(recency * is_high) + _PRIOR_RECORDS * mix
    lately /= sample.sum(recency) + _PRIOR_RECORDS
    kept = np.flatnonzero(real.take(trader))
    low, high, share = (each(x, trader[kept]) for x in (-mix * gap, (1 - mix) * gap, lately))
    return Grades(rows[kept], low, high, share, low + is_high[kept] * (high - low))


def _candidates(residual: Floats, counted: Floats, panel: Panel) -> Index:
    """The rows of traders with a record to score, and a past whose moments hint at two modes."""
    trader, traders = panel.trader, panel.traders
    count = total(trader, counted, traders)
    mean = total(trader, counted * residual, traders) / np.maximum(count, 1)
    distance = counted * (residual - each(mean, trader))
    square = distance * distance
    second, third, fourth = (
        total(trader, x, traders) for x in (square, square * distance, square * square)
    )
    bimodal = count * third**2 + second**3 > _BIMODAL * count * fourth * second
    active = np.bincount(trader[panel.now], minlength=traders) > 0
    return np.flatnonzero((active & bimodal & (count >= RECORDS)).take(trader))


class _Sample:
    """Residuals by trader. Those that are not `counted` are classified but have no say."""

    def __init__(self, y: Floats, trader: Index, counted: Floats) -> None:
        self._y, self._trader, self._counted = y, trader, counted
        self._traders = int(trader.max(initial=-1)) + 1
        self.count = self.sum(np.ones_like(y))
        self._distance = y - self._each(self._mean(np.ones_like(y)))
        self._variance = self._each(self.sum(self._distance**2) / self.count + 0.02**2)

    def sum(self, x: Floats) -> Floats:
        return total(self._trader, self._counted * x, self._traders)

    def one_grade(self) -> Floats:
        """Each record's density."""
        distance = self._distance
        variance: Floats = self._variance / 2
        for _ in range(_ROUNDS - 1):
            distance = self._y - self._each(self._mean(_pull(distance**2, variance)))
            variance = self._scale(distance**2, variance)
        return student(distance, variance)

    def two_grades(self) -> tuple[Floats, Floats, Floats]:
        """Each record's density and chance of being of the high grade; each trader's gap."""
        is_high = np.clip(0.5 + self._distance / np.sqrt(self._variance), 0, 1)
        variance: Floats = 0.3 * self._variance
        pull: Floats = np.ones_like(is_high)
        for _ in range(_ROUNDS):
            share = self._each((self.sum(is_high) + 0.5) / (self.count + 1))
            low, high = self._mean(pull * (1 - is_high)), self._mean(pull * is_high)
            below, above = self._y - self._each(low), self._y - self._each(high)
            square = (1 - is_high) * below**2 + is_high * above**2
            variance = self._scale(square, variance)
            pull = _pull(square, variance)
            as_high = share * student(above, variance)
            density = as_high + (1 - share) * student(below, variance)
            is_high = as_high / density
        return density, is_high, high - low

    def _each(self, of_trader: Floats) -> Floats:
        return each(of_trader, self._trader)

    def _mean(self, weight: Floats) -> Floats:
        return self.sum(weight * self._y) / (self.sum(weight) + _TINY)

    def _scale(self, square: Floats, variance: Floats) -> Floats:
        squares = self.sum(square * _pull(square, variance))
        # Half a record of ordinary scatter, and a floor, keep a grade from shrinking to a point.
        return self._each((squares + 0.01) / (self.count + 0.5) + 0.01**2)


def _pull(square: Floats, variance: Floats) -> Floats:
    """The weight of a record in the EM step of a t law with 5 degrees of freedom."""
    return 6 / (5 + square / variance)
