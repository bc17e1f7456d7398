"""One series from raw values to its verdict. An odd series gets a note, never an error."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from core.methods.series.terror import idle
from core.methods.series.terror.calendar import YEARS
from core.methods.series.terror.calendar_effects import with_calendar
from core.methods.series.terror.engine import Model, model_history
from core.methods.series.terror.report import NEARLY_ZERO, Outlier, SeriesReport
from core.methods.series.terror.settings import Settings, verdict_of
from core.methods.series.terror.types import (
    ADDITIVE,
    LEVEL_SHIFT,
    MISSING,
    TRANSITORY,
    Controls,
    Floats,
    Kinds,
    Orders,
)

FEWEST, MOST = 15, 600  # values, the new one included
MOST_MISSING = 2 / 3
FEW_MOVES = 4  # a flat series with no more changes than this is flat but for outliers
# A fit with a sigma under the first counts as exact, and gets the second as its standard error.
# Both are shares of the history's spread.
EXACT_SIGMA, EXACT_STDERR = 1e-7, 1e-3
NO_MODEL = "No model could be fitted to the history."
_GAPS = "Missing values interpolated: {}."
KIND_CODES = {ADDITIVE: "AO", LEVEL_SHIFT: "LS", TRANSITORY: "TC"}


class _Unchecked(Exception):
    """The series cannot be checked; the text is the cause."""

    def __init__(self, cause: str, details: str = "") -> None:
        super().__init__(cause + details)
        self.cause = cause


def check_series(series: Any, settings: Settings, last: int | None = None) -> SeriesReport:
    """Model all values but the last, and judge the last. The calendar needs its period, `last`."""
    value = math.nan
    try:
        values = as_numbers(series)
        value = float(values[-1])
        if math.isnan(value):
            raise _Unchecked("The new value is missing.")
        past = values[-MOST:-1]
        if idle.is_intermittent(past := past[np.isfinite(past)]):
            _history(values, [])  # too short, or too full of true gaps, it is unchecked
            return _check_trading_periods(values, past[past > 0], settings, last)
        return _check(values, settings, last)
    except _Unchecked as unchecked:
        return SeriesReport("unchecked", str(unchecked), value, short_note=unchecked.cause)
    except ArithmeticError:
        return SeriesReport("unchecked", NO_MODEL, value, short_note=NO_MODEL)


def _check(
    values: Floats, settings: Settings, last: int | None, least_in_logs: float = 0.0
) -> SeriesReport:
    notes: list[str] = []
    history, gaps, offset = _history(values, notes)
    model_of = _modeller(history, gaps, offset, settings, notes)
    effects: dict[str, float] = {}
    if not settings.uses_calendar:
        model = model_of(history)
    elif last is None or any(
        n // settings.frequency not in YEARS for n in (last - len(history), last)
    ):
        notes.append("Calendar effects were not sought, since its dates are not real ones.")
        model = model_of(history)
    else:
        model, effects = with_calendar(history, last - len(history), settings, model_of)
    report = _judge(float(values[-1]), history, offset, model, settings, notes, least_in_logs)
    return replace(report, calendar=effects) if effects else report


def _check_trading_periods(
    values: Floats, traded: Floats, settings: Settings, last: int | None
) -> SeriesReport:
    """Past zeros are gaps, so that the rest may be in logs. `collapses` judges a new zero."""
    value, least = float(values[-1]), max(idle.least_stderr(traded), EXACT_STDERR)
    zeros = values[:-1] == 0
    try:
        report = _check(
            np.append(np.where(zeros, np.nan, values[:-1]), value), settings, last, least
        )
    except _Unchecked:  # too little trade for an ARIMA model, or none in this season
        expected, stderr = idle.level_of(traded)
        fixed = Orders(0, 0, 0, 0, 0, 0, 1, int(settings.frequency))
        report = _scored(value, expected, max(stderr, least), float(traded.min()), settings, fixed)
    gaps = {place: own for place, own in report.interpolated.items() if not zeros[place]}
    note = report.note.replace(
        _GAPS.format(len(report.interpolated)), _GAPS.format(len(gaps)) * bool(gaps)
    )
    note = f"{note} The forecast is for a period with trade: {zeros.sum()} had none."
    return replace(report, note=" ".join(note.split()), interpolated=gaps, intermittent=True)


def as_numbers(series: Any) -> Floats:
    try:
        if isinstance(series, np.ma.MaskedArray):
            series = np.ma.filled(series.astype(float), np.nan)
        values = np.asarray(series)
        if values.ndim != 1 or values.dtype.kind in "mMc":
            raise _Unchecked("This is not a one-dimensional series of numbers.")
        if values.dtype == object:
            values = np.where(pd.isna(values), np.nan, values)
        values = values.astype(float)
    except (TypeError, ValueError, OverflowError) as error:
        raise _Unchecked(
            "The series holds something that is not a number", f" ({error})."
        ) from None
    if not len(values):
        raise _Unchecked("The series is empty.")
    return values


def _history(values: Floats, notes: list[str]) -> tuple[Floats, Kinds, int]:
    """The past values with gaps roughly filled, where the gaps are, and the first's position."""
    offset = max(len(values) - MOST, 0)
    if offset:
        notes.append(f"Only the last {MOST} values were used.")
    history = values[offset:-1]
    known = np.isfinite(history).nonzero()[0]
    if len(known) + 1 < FEWEST:
        raise _Unchecked("Too few values", f": {len(known) + 1}, where {FEWEST} are needed.")
    gaps = np.zeros(len(history) - known[0], np.int64)
    if len(known) == len(history):
        return history, gaps, offset
    if np.isinf(history).any():
        notes.append("Infinite past values were taken as missing.")
    if missing := len(gaps) - len(known):
        if missing > MOST_MISSING * len(gaps):
            raise _Unchecked(
                "Too many gaps", f": {missing} of {len(gaps)} past values are missing."
            )
        notes.append(_GAPS.format(missing))
        gaps[~np.isfinite(history[known[0] :])] = MISSING
    filled = np.interp(np.arange(known[0], len(history)), known, history[known])
    return filled, gaps, offset + int(known[0])


def _modeller(
    history: Floats, gaps: Kinds, offset: int, settings: Settings, notes: list[str]
) -> Callable[[Floats], Model]:
    """What models this history, with or without its calendar effects."""
    n = len(history)
    first, stop, late = (min(max(t - offset, 0), n) for t in settings.outlier_span(offset + n + 1))
    if FEW_MOVES < np.count_nonzero(history[1:] != history[:-1]) < n / 2:
        # Every change would be an outlier, and the next one a likely error.
        notes.append("Most values repeat the one before, so outliers were not sought.")
        stop, late = first, n
    controls = Controls(
        int(settings.frequency),
        settings.critical_value(n + 1),
        first,
        stop,
        not settings.incon,
        bool(settings.imvx),
    )
    return lambda values: model_history(values, gaps, controls, late)


def _judge(
    value: float,
    history: Floats,
    offset: int,
    model: Model,
    settings: Settings,
    notes: list[str],
    least_in_logs: float,
) -> SeriesReport:
    if math.isinf(model.error):
        raise _Unchecked("The history has no value for this period of the year.")
    expected = model.centre + model.spread * model.forecast
    stderr = model.spread * model.fit.sigma * model.error * math.sqrt(model.variance_ratio)
    if not math.isfinite(expected + stderr):
        raise _Unchecked(NO_MODEL)
    if model.fit.sigma < EXACT_SIGMA:
        notes.append("The history follows an exact pattern, so any clear departure is flagged.")
        stderr = model.spread * EXACT_STDERR
    stderr = max(stderr, 4 * math.ulp(expected))
    stderr = max(stderr, least_in_logs) if model.log else stderr
    if model.log and value <= 0 and not least_in_logs:
        notes.append("The new value is not positive, though every past value is.")
    outliers = _outliers(model, offset)
    if late := [f"{o.kind} at value {o.position + 1}" for o in outliers if not o.corrected]:
        notes.append(f"Found but not corrected (INT2): {', '.join(late)}.")
    lowest = float(history.min()) if model.log else math.nan
    return replace(
        _scored(value, expected, stderr, lowest, settings, model.fit.orders),
        note=" ".join(notes),
        outliers=outliers,
        interpolated=_interpolated(history, offset, model),
    )


def _scored(
    value: float, expected: float, stderr: float, lowest: float, settings: Settings, orders: Orders
) -> SeriesReport:
    """`lowest` is the least past value if the model is in logs, and otherwise NaN."""
    log, observed = not math.isnan(lowest), value
    if log:
        observed = math.log(value) if value > 0 else math.log(lowest) + math.log(NEARLY_ZERO)
    t, margin = (observed - expected) / stderr, settings.thresholds[0] * stderr
    return SeriesReport(
        verdict=verdict_of(t, settings),
        value=value,
        forecast=_level(expected, log),
        lower=_level(expected - margin, log),
        upper=_level(expected + margin, log),
        t=t,
        stderr=stderr,
        log=log,
        orders=orders,
        floor=NEARLY_ZERO * lowest,
    )


def _level(value: float, log: bool) -> float:
    if not log:
        return value
    return math.exp(value) if value < 709 else math.inf


def _outliers(model: Model, offset: int) -> tuple[Outlier, ...]:
    outliers = []
    for date in (model.late.kinds > MISSING).nonzero()[0].tolist():
        corrected = bool(model.fit.kinds[date])
        fit = model.fit if corrected else model.late
        effect = float(fit.effects[date])
        t = effect / (float(fit.errors[date]) * fit.sigma)
        kind = KIND_CODES[int(fit.kinds[date])]
        outliers.append(Outlier(kind, offset + date, model.spread * effect, t, corrected))
    return tuple(outliers)


def _interpolated(history: Floats, offset: int, model: Model) -> dict[int, float]:
    """Each gap's filler less the effect of its pulse."""
    values = {}
    for date in (model.fit.kinds == MISSING).nonzero()[0].tolist():
        filler = math.log(history[date]) if model.log else float(history[date])
        values[offset + date] = _level(
            filler - model.spread * model.fit.effects[date], bool(model.log)
        )
    return values
