"""One series from raw values to its verdict. An odd series gets a note, never an error."""

import math
from typing import Any

import numpy as np
import pandas as pd

from core.methods.series.terror.engine import Model, model_history
from core.methods.series.terror.report import Outlier, SeriesReport
from core.methods.series.terror.settings import Settings
from core.methods.series.terror.types import (
    ADDITIVE,
    LEVEL_SHIFT,
    MISSING,
    TRANSITORY,
    Controls,
    Floats,
    Kinds,
)

FEWEST, MOST = 15, 600  # values, the new one included
MOST_MISSING = 2 / 3
FEW_MOVES = 4  # a flat series with no more changes than this is flat but for outliers
# A fit with a sigma under the first counts as exact, and gets the second as its standard error.
# Both are shares of the history's spread.
EXACT_SIGMA, EXACT_STDERR = 1e-7, 1e-3
NEARLY_ZERO = 1e-3  # of the lowest past value: what stands for zero in a model of logs
NO_MODEL = "No model could be fitted to the history."
KIND_CODES = {ADDITIVE: "AO", LEVEL_SHIFT: "LS", TRANSITORY: "TC"}


class _Unchecked(Exception):
    """The series cannot be checked; the text is the cause."""

    def __init__(self, cause: str, details: str = "") -> None:
        super().__init__(cause + details)
        self.cause = cause


def check_series(series: Any, settings: Settings) -> SeriesReport:
    """Model all values but the last, and judge the last."""
    value = math.nan
    try:
        values = _as_numbers(series)
        value = float(values[-1])
        if math.isnan(value):
            raise _Unchecked("The new value is missing.")
        notes: list[str] = []
        history, gaps, offset = _history(values, notes)
        model = _model(history, gaps, offset, settings, notes)
        return _judge(value, history, offset, model, settings, notes)
    except _Unchecked as unchecked:
        return SeriesReport("unchecked", str(unchecked), value, short_note=unchecked.cause)
    except ArithmeticError:
        return SeriesReport("unchecked", NO_MODEL, value, short_note=NO_MODEL)


def _as_numbers(series: Any) -> Floats:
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
        notes.append(f"Missing values interpolated: {missing}.")
        gaps[~np.isfinite(history[known[0] :])] = MISSING
    filled = np.interp(np.arange(known[0], len(history)), known, history[known])
    return filled, gaps, offset + int(known[0])


def _model(
    history: Floats, gaps: Kinds, offset: int, settings: Settings, notes: list[str]
) -> Model:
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
    return model_history(history, gaps, controls, late)


def _judge(
    value: float, history: Floats, offset: int, model: Model, settings: Settings, notes: list[str]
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
    observed = value
    if model.log and value <= 0:
        notes.append("The new value is not positive, though every past value is.")
        observed = math.log(history.min()) + math.log(NEARLY_ZERO)
    elif model.log:
        observed = math.log(value)
    t = (observed - expected) / stderr
    k1, k2 = settings.thresholds
    outliers = _outliers(model, offset)
    if late := [f"{o.kind} at value {o.position + 1}" for o in outliers if not o.corrected]:
        notes.append(f"Found but not corrected (INT2): {', '.join(late)}.")
    return SeriesReport(
        verdict="likely" if abs(t) > k2 else "possible" if abs(t) > k1 else "accepted",
        note=" ".join(notes),
        value=value,
        forecast=_level(expected, model),
        lower=_level(expected - k1 * stderr, model),
        upper=_level(expected + k1 * stderr, model),
        t=t,
        stderr=stderr,
        log=bool(model.log),
        orders=model.fit.orders,
        outliers=outliers,
        interpolated=_interpolated(history, offset, model),
    )


def _level(value: float, model: Model) -> float:
    if not model.log:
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
        values[offset + date] = _level(filler - model.spread * model.fit.effects[date], model)
    return values
