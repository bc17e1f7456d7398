"""What a flow's past leads us to expect of each trader.

The months are taken in order, and each is judged as it would have been at the time. So a month
that was itself incomplete is passed over, and every spread comes from real errors of forecast.
"""

import numpy as np
from numpy.typing import NDArray

from core.methods.completeness.verdict import (
    FAR,
    LEAST_PANEL,
    REGULAR,
    Floats,
    Mask,
    Measure,
    Outlook,
    Status,
    judge,
    log_ratio,
)

MONTHS = 36  # of history
PATIENCE = 3  # months in a row that a trader may be short before that is its new level
_LEVEL_MEMORY = 0.8  # what is left of a month's weight a month later
_MEMORY = 0.95  # the same, for spreads and silences
_POOLED_MONTHS = 3  # the weight of other traders' spread in a trader's own
_POOLED_SEASON = 6  # the same, for how far last year's season repeats
_INCOMPLETE = 0.25  # with this share of its regular traders short, a month shows no season


def outlook(value: NDArray[np.floating], lines: NDArray[np.number], confirmed: Mask) -> Outlook:
    """For the month after these. Each array has a row a month, and a column a trader.

    A month without any line was not delivered. `confirmed` marks figures known to be complete.
    """
    months, traders = value.shape
    values, counts = _Tracker(traders, 0.04, 1.2), _Tracker(traders, 0.01, 0.5)
    presence = _Presence(traders)
    short_for, high_for = np.zeros(traders, int), np.zeros(traders, int)

    def ahead(month: int) -> Outlook:
        usual_lines = counts.level
        return Outlook(
            values.expect(month, usual_lines),
            counts.expect(month, usual_lines),
            presence.silence(month, usual_lines),
        )

    for month in np.flatnonzero(lines.any(axis=1)).tolist():
        own_value, own_lines = value[month].astype(float), lines[month].astype(float)
        expected = ahead(month)
        verdict = judge(expected, own_value, own_lines)
        short = (verdict.status == Status.MISSING) | (verdict.status == Status.LOW)
        short &= verdict.far & ~confirmed[month]
        reported = own_lines > 0
        share_short = short.sum() / max((expected.silence <= REGULAR).sum(), LEAST_PANEL)
        short_for = np.where(short, short_for + 1, 0)
        high_for = np.where((verdict.status == Status.HIGH) & verdict.far, high_for + 1, 0)
        anew = reported & ((short_for >= PATIENCE) | (high_for >= 2))
        counted = reported & (~short | anew)
        seasonal = counted | (reported & (share_short < _INCOMPLETE))
        for tracker, measure, observed, movement in zip(
            (values, counts),
            (expected.value, expected.lines),
            (own_value, own_lines),
            verdict.movement,
            strict=True,
        ):
            tracker.learn(month, measure, observed, movement, counted, seasonal, anew)
        presence.learn(month, reported, short, share_short)
        short_for[anew] = high_for[anew] = 0
    return ahead(months)


class _Tracker:
    """One measure's level, season and spread for each trader, net of the common movement."""

    def __init__(self, traders: int, least_variance: float, variance_a_line: float) -> None:
        self._variance = least_variance, variance_a_line
        self.level = np.full(traders, np.nan)
        self._weight, self._errors, self._squares, self._xx, self._xy = np.zeros((5, traders))
        self._scale = np.full(2, 10.0)  # all traders' squared errors, over what their lines suggest
        self._surprises: dict[int, Floats] = {}  # by month: log of observed over level
        self._movements: dict[int, float] = {}
        self._signal = self._pooled = np.zeros(traders)

    def expect(self, month: int, lines: Floats) -> Measure:
        self._pooled = self._variance[0] + self._variance[1] / np.fmax(lines, 1)
        pooled = _POOLED_MONTHS * self._pooled * self._scale[0] / self._scale[1]
        variance = (self._squares + pooled) / (self._errors + _POOLED_MONTHS)
        spread = np.sqrt(np.maximum(variance, 0.05**2))
        usual, trough = self.level, np.ones(len(spread))
        self._signal, agreed = self._season(month, spread)
        if self._signal.any():
            repeats = max(self._xy.sum() / (self._xx.sum() + 1), 0)
            prior = _POOLED_SEASON * np.minimum(variance, 0.3**2)
            season = np.clip((self._xy + prior * repeats) / (self._xx + prior), 0, 1) * self._signal
            season = np.where(abs(agreed) > 2 * spread, agreed, season)
            usual = usual * np.exp(season)
            trough = np.exp(np.fmin(self._surprises.get(month - 12, np.nan) - season, 0))
        return Measure(usual, spread, trough, self._movement(month))

    def _season(self, month: int, spread: Floats) -> tuple[Floats, Floats]:
        """This month's surprise in two earlier years, and the part of it on which both agree.

        A large one counts only if it recurs.
        """
        blank = np.full(len(spread), np.nan)
        last, before = (self._surprises.get(month - lag, blank) for lag in (12, 24))
        agreed = np.where(last * before > 0, np.where(abs(last) < abs(before), last, before), 0)
        mean = np.nan_to_num((np.fmin(last, before) + np.fmax(last, before)) / 2)
        return agreed + np.clip(mean - agreed, -2 * spread, 2 * spread), agreed

    def _movement(self, month: int) -> float:
        def recent(before: int) -> float:
            past = [movement for at, movement in self._movements.items() if at < before]
            return float(np.median(past[-6:])) if past else 1.0

        years = [at for at in (month - 12, month - 24) if at in self._movements]
        season = np.mean([self._movements[at] / recent(at) for at in years]) if years else 1
        return float(recent(month) * season)

    def learn(
        self,
        month: int,
        expected: Measure,
        observed: Floats,
        movement: float,
        counted: Mask,
        seasonal: Mask,
        anew: Mask,
    ) -> None:
        """Figures that are `counted` move the level, `anew` restart it, `seasonal` are kept."""
        self._movements[month], net = movement, np.maximum(observed, 0) / movement
        surprise = log_ratio(net, self.level)
        self._surprises[month] = np.where(seasonal & ~anew, surprise, np.nan)
        self._surprises.pop(month - 24, None)
        reach = FAR * expected.spread
        counted = counted & (net > 0)
        tried, gap = counted & ~anew & (self.level > 0), log_ratio(net, expected.usual)
        error = np.where(tried, np.clip(gap, -reach, reach), 0)
        self._squares = _MEMORY * self._squares + error**2
        self._errors = _MEMORY * self._errors + tried
        self._scale = _MEMORY * self._scale + [(error**2 / self._pooled).sum(), tried.sum()]
        signal = np.where(tried, self._signal, 0)
        self._xx += signal**2
        self._xy += signal * np.where(tried, np.clip(surprise, -2 * reach, 2 * reach), 0)
        # One huge record, which may be an error, must not move the level far.
        step = surprise - gap + np.clip(gap, -2 * expected.spread, 2 * expected.spread)
        self._weight = np.where(counted, _LEVEL_MEMORY * self._weight * tried + 1, self._weight)
        moved = self.level * np.exp(step / np.fmax(self._weight, 1))
        self.level = np.where(tried, moved, np.where(counted, net, self.level))


class _Presence:
    """How often each trader has had a month without trade, since the one before its first."""

    def __init__(self, traders: int) -> None:
        self._seen = np.zeros(traders, bool)
        self._months, self._silent, self._awaited, self._silent_for = np.zeros((4, traders))
        self._pairs, self._broken = np.zeros((2, traders))  # months a year after one with trade
        self._quiet: dict[int, Floats] = {}  # by month: 1 without trade, 0 with, NaN unknown

    def silence(self, month: int, lines: Floats) -> Floats:
        # A trader of many lines is unlikely to have none, however short its history.
        by_lines = (1 + np.fmax(lines, 1) / 3) ** -3
        chance = (self._silent + by_lines) / (self._months + 1)
        if (last := self._quiet.get(month - 12)) is not None:
            before = self._quiet.get(month - 24, last)
            in_season = (self._broken + chance / 2) / (self._pairs + 0.5)
            chance = np.where(
                (last == 0) & (before != 1) & (self._silent > 3) & (self._pairs >= 3),
                np.minimum(chance, in_season),
                chance,
            )
            chance = np.where((last == 1) & (before != 0), np.maximum(chance, 0.5), chance)
        return np.where(self._seen, chance, 1)

    def learn(self, month: int, reported: Mask, awaited: Mask, share_short: float) -> None:
        """A silence is `awaited` while its delivery may yet come, and counts once that is over."""
        if self._quiet:
            first = reported & ~self._seen
            self._months, self._silent = self._months + first, self._silent + first
        self._seen |= reported
        silent = self._seen & ~reported
        owed = self._awaited + silent * (1 - share_short)
        self._silent_for = (self._silent_for + 1) * silent
        waits = silent & awaited & (self._silent_for < PATIENCE)
        self._awaited, settled = owed * waits, owed * ~waits
        self._silent = _MEMORY * self._silent + settled
        self._months = _MEMORY * self._months + settled + reported
        unknown = ~self._seen | (silent & (share_short >= _INCOMPLETE))
        self._quiet[month] = np.where(unknown, np.nan, silent)
        if (last := self._quiet.get(month - 12)) is not None:
            self._pairs += (last == 0) & ~unknown
            self._broken += (last == 0) & ~unknown & silent
        self._quiet.pop(month - 24, None)
