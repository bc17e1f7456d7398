"""A series or an estimate after its history, and the convergence of a total's growth rate."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from app.charts import factory
from app.charts.factory import ACCENT, MARKED, SERIES, Figure, axis, figure, line, marked, points
from app.charts.prices import log_ticks
from app.web.context import formats
from app.words.language import Words, say
from core.methods.series.impact_convergence import Convergence
from core.workflow.checks.series.evidence import Evidence

_OUTLIER_MARKS = {
    "AO": ("x", SERIES[3]),
    "LS": ("square", SERIES[2]),
    "TC": ("triangle-up", SERIES[4]),
}
_OUTLIERS = Words({"AO": "Additive outlier", "LS": "Level shift", "TC": "Transitory change"})
_ORDERS = {
    "score": ("By the score", ACCENT, "solid"),
    "t": ("By |t|", MARKED, "dash"),
    "revision": ("By the true revisions", SERIES[2], "dot"),
}
_LOG_BEYOND = 30  # highest over lowest: on a linear scale the history would lie flat
_MOST_STEPS = 400


def _history(periods: Any, values: Any) -> dict[str, Any]:
    look: dict[str, Any] = {"mode": "lines+markers", "marker": {"size": 3}, "hoverinfo": "x+y"}
    return line(periods, _finite(values), factory.QUIET, width=1.5, name=say("History"), **look)


def estimate_chart(
    history: Mapping[str, float | None], period: str, observed: float, expected: float, unit: str
) -> Figure:
    values = np.array([*history.values(), observed, expected], float)
    traces = [
        _history(list(history), values[:-2]),
        points([period], [expected], ACCENT, 8, name=say("Expected"), cliponaxis=False),
        marked(period, observed, say("Observed")),
    ]
    x = axis(say("Period"), type="category", nticks=7, tickangle=0)
    y = _scale(values[np.isfinite(values)], factory.plain(unit))
    return figure(traces, x, y, showlegend=True)


def history_chart(evidence: Evidence, unit: str) -> Figure:
    found, periods, values = evidence.findings, evidence.periods, evidence.values
    traces = [_history(periods[:-1], values[:-1])]
    for kind, (symbol, colour) in _OUTLIER_MARKS.items():
        if places := [place for own, place in evidence.outliers if own == kind]:
            mark = {"symbol": symbol, "color": colour, "size": 9}
            dates, name = [periods[place] for place in places], _OUTLIERS[kind]
            traces.append(points(dates, _finite(values[places]), name=name, marker=mark))
    limits = [found["lower"], found["upper"]] if np.isfinite(found["forecast"]) else []
    if limits:
        name = say("{level} limits", level=formats().percent(evidence.check.level, 0))
        name = say("Acceptance limits") if evidence.check.uses_terror else name
        bar = {"symbol": "line-ew-open", "size": 12, "color": ACCENT}
        traces += [
            line(
                [periods[-1]] * 2,
                _finite(limits),
                name=name,
                mode="lines+markers",
                marker=bar,
                hoverinfo="name+y",
            ),
            points([periods[-1]], [found["forecast"]], ACCENT, 8, name=say("Forecast")),
        ]
    if np.isfinite(values[-1]):
        traces.append(marked(periods[-1], values[-1], say("New value")))
    shown = np.r_[values, limits]
    step = max(1, round(len(periods) / 6 / evidence.check.frequency)) * evidence.check.frequency
    ticks = periods[::-1][:: step if len(periods) > 2 * step else max(1, len(periods) // 6)]
    x = axis(say("Period"), type="category", tickvals=ticks, tickangle=0)
    return figure(traces, x, _scale(shown[np.isfinite(shown)], unit), showlegend=True)


def _scale(shown: np.ndarray, unit: str) -> dict[str, Any]:
    if len(shown) and shown.min() > 0 and shown.max() > _LOG_BEYOND * shown.min():
        return axis(
            say("{unit} (log scale)", unit=unit), log=True, **log_ticks(shown.min(), shown.max())
        )
    return axis(unit)


def _finite(values: Any) -> list[float | None]:
    return [float(value) if np.isfinite(value) else None for value in values]


def convergence_chart(convergence: Convergence) -> Figure:
    """Early steps matter most, so a long review is drawn at ever wider steps."""
    relative = convergence.normalised.notna().any().any()
    curves = convergence.normalised if relative else 100 * convergence.growth
    if len(curves) > _MOST_STEPS:
        curves = curves.iloc[np.unique(np.geomspace(1, len(curves), _MOST_STEPS).round()) - 1]
    traces = [
        line(curves.index.tolist(), _finite(curves[order]), colour, dash, name=name)
        for order, (name, colour, dash) in _ORDERS.items()
        if order in curves
    ]
    y = axis("Growth, as a ratio to the final" if relative else "Growth rate, %")
    return figure(traces, axis("Series reviewed", rangemode="tozero"), y, showlegend=True)
