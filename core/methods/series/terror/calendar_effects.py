"""Calendar effects. Their regression and the search for a model take turns."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from core.methods.series.terror.calendar import (
    EASTER,
    EASTER_SPANS,
    LEAP_YEAR,
    WORKING_DAYS,
    regressors,
)
from core.methods.series.terror.engine import Model, regress_with
from core.methods.series.terror.settings import Settings
from core.methods.series.terror.types import MISSING, PLAIN, Floats, Kinds

SIGNIFICANT = 1.96
SPAN_ADVANTAGE = 4.0  # in -2 ln L, by which another span of Easter must beat the first
ROUNDS = 3
Columns = dict[str, Floats]


class _Estimate(NamedTuple):
    effects: dict[str, float]
    t: dict[str, float]
    outlier_t: dict[int, float]  # by date
    forecast: float
    error: float  # in sigmas
    sigma: float
    deviance: float


def with_calendar(
    history: Floats, first: int, settings: Settings, model_of: Callable[[Floats], Model]
) -> tuple[Model, dict[str, float]]:
    """The model, and the significant effects on its scale. The history starts in period `first`."""
    plain = model = model_of(history)
    if plain.fit.sigma < 1e-7 or not np.isfinite(plain.error):
        return plain, {}
    spans = [settings.idur] if settings.idur is not None else EASTER_SPANS
    choices = [_columns(first, len(history), settings, span) for span in spans]
    choices = choices if settings.ieast else choices[:1]
    critical = settings.critical_value(len(history) + 1)
    for _ in range(ROUNDS):
        y = _scaled(history, model)
        kinds, columns = _best_span(y, model, choices, critical)
        columns, found = _significant(y, kinds, model, columns)
        if not columns:
            return plain, {}
        effect = model.spread * sum(found.effects[name] * x[:-1] for name, x in columns.items())
        before = model
        model = model_of(history * np.exp(-effect) if model.log else history - effect)
        same = (model.log, model.fit.orders) == (before.log, before.fit.orders)
        if same and np.array_equal(model.fit.kinds, kinds):
            break
    columns, found = _significant(_scaled(history, model), model.fit.kinds, model, columns)
    if not columns or not np.isfinite(found.error):
        return plain, {}
    fit = model.fit._replace(sigma=found.sigma)
    effects = {name: model.spread * effect for name, effect in found.effects.items()}
    return model._replace(forecast=found.forecast, error=found.error, fit=fit), effects


def _columns(first: int, length: int, settings: Settings, span: int) -> Columns:
    """Less their past means by period of the year, so that none stands in for the seasons."""
    period = int(settings.frequency)
    every = regressors(first, length + 1, period, tuple(settings.holidays), int(span))
    wanted = {
        WORKING_DAYS: settings.itrad,
        LEAP_YEAR: abs(settings.itrad) in (2, 7),
        EASTER: settings.ieast,
    }
    season = np.arange(length + 1) % period
    count = np.bincount(season[:-1])
    centred = {
        name: x - (np.bincount(season[:-1], x[:-1]) / count)[season]
        for name, x in every.items()
        if wanted[name]
    }
    return {name: x for name, x in centred.items() if np.abs(x[:-1]).max() > 1e-9}


def _scaled(history: Floats, model: Model) -> Floats:
    return ((np.log(history) if model.log else history) - model.centre) / model.spread


def _best_span(
    y: Floats, model: Model, choices: list[Columns], critical: float
) -> tuple[Kinds, Columns]:
    """Easter's own months may have been taken for outliers, so each span is tried without them."""
    tried = []
    for place, columns in enumerate(choices):
        kinds = model.fit.kinds.copy()
        while True:
            found = _estimate(y, kinds, model, columns)
            date = min(found.outlier_t, key=found.outlier_t.__getitem__, default=None)
            if date is None or found.outlier_t[date] >= critical:
                break
            kinds[date] = PLAIN
        cost = found.deviance + critical**2 * len(found.outlier_t) + SPAN_ADVANTAGE * (place > 0)
        tried.append((cost, kinds, columns))
    return min(tried, key=lambda own: own[0])[1:]


def _significant(
    y: Floats, kinds: Kinds, model: Model, columns: Columns
) -> tuple[Columns, _Estimate]:
    while True:
        found = _estimate(y, kinds, model, columns)
        weakest = min(columns, key=found.t.__getitem__, default=None)
        if weakest is None or found.t[weakest] >= SIGNIFICANT:
            return columns, found
        columns = {name: x for name, x in columns.items() if name != weakest}


def _estimate(y: Floats, kinds: Kinds, model: Model, columns: Columns) -> _Estimate:
    """The new period enters as one more missing value, whose estimate is the forecast."""
    orders, longer = model.fit.orders, np.append(kinds, MISSING)
    extra = np.array(list(columns.values())).reshape(len(columns), len(longer))
    effects, errors, ssq, count = regress_with(
        np.append(y, 0.0), longer, extra, orders, model.fit.partials
    )
    gaps = np.count_nonzero(longer == MISSING)
    freedom = max(count - len(effects) - orders.p - orders.q - orders.sp - orders.sq, 1)
    ssq = max(ssq, 1e-20)
    sigma = float(np.sqrt(ssq / freedom))
    t = (np.abs(effects) / (errors * sigma)).tolist()
    outliers = np.flatnonzero(kinds > MISSING).tolist()
    return _Estimate(
        effects=dict(zip(columns, effects[gaps:].tolist(), strict=False)),
        t=dict(zip(columns, t[gaps:], strict=False)),
        outlier_t=dict(zip(outliers, t[len(t) - len(outliers) :], strict=True)),
        forecast=-float(effects[gaps - 1]),
        error=float(errors[gaps - 1]),
        sigma=sigma,
        deviance=(count - gaps) * float(np.log(ssq)),
    )
