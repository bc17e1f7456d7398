"""Charts of a disaggregation: the models side by side, their estimates, and revisions."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import pandas as pd

from app.charts import factory
from app.charts.factory import ACCENT, MARKED, QUIET, SERIES, Figure, axis, line, plain, points
from app.charts.prices import log_ticks

_INK = "#1c2730"
_HOVER = "%{text}: %{y:,.6~r}"


def models_figure(table: pd.DataFrame, ticked: Collection[str]) -> Figure:
    """MAE against correlation; against the likelihood where there is no indicator."""
    across, title = "correlation", "Correlation with the indicator"
    if table[across].isna().all():
        across, title = "loglik", "Log-likelihood"
    table = table.dropna(subset=["mae", across])
    if table.empty:
        return factory.blank("The series is too short for any forecast.")

    def trace(name: str, rows: pd.DataFrame, marker: dict[str, Any], **more: Any) -> dict[str, Any]:
        models = list(rows.index)
        hover = "%{customdata}<br>MAE %{y:.3f}<br>" + title + " %{x:.3f}<extra></extra>"
        more |= {"customdata": models, "text": models, "hovertemplate": hover, "cliponaxis": False}
        return points(rows[across].tolist(), rows["mae"].tolist(), name=name, marker=marker, **more)

    ring = {"color": MARKED, "size": 14, "symbol": "circle-open", "line": {"width": 2}}
    traces = [
        trace("Rejected", table[~table["admissible"]], {"color": QUIET, "size": 7, "symbol": "x"}),
        trace("Admissible", table[table["admissible"]], {"color": ACCENT, "size": 8}),
        trace("Ticked", table[table.index.isin(ticked)], ring),
    ]
    up = axis("MAE of growth, points")
    if 0 < 10 * table["mae"].min() < table["mae"].max():
        up = axis("MAE of growth, points (log scale)", log=True, **log_ticks(table["mae"]))
    return factory.figure(traces, axis(title), up, showlegend=True, uirevision="models")


def _along(series: pd.Series) -> dict[str, Any]:
    periods = series.index
    return {
        "x": periods.start_time.strftime("%Y-%m-%d").tolist(),
        "y": series.tolist(),
        "text": periods.astype(str).tolist(),
        "hovertemplate": _HOVER,
    }


def _rescaled(indicator: pd.Series, like: pd.Series) -> dict[str, Any]:
    """The indicator, scaled to the estimate's mean and spread. The hover gives its true value."""
    drawn = like.mean() + (indicator - indicator.mean()) * like.std() / (indicator.std() or 1)
    own = {"customdata": indicator.tolist(), "hovertemplate": "%{text}: %{customdata:,.6~r}"}
    return _along(drawn) | own


def overlay_figure(
    estimates: Mapping[str, pd.Series],
    indicators: Sequence[pd.Series],
    truth: pd.Series | None,
    band: pd.DataFrame,
    title: str,
    in_levels: bool,
    robust: bool,
) -> Figure:
    """`band` belongs to the first of the estimates. It is drawn only in levels."""
    model, first = next(iter(estimates.items()))
    dates, traces = _along(first)["x"], []
    if in_levels:
        limits = band["lower"].tolist(), band["upper"].tolist()
        kind = "Robust" if robust else "Model's"
        traces.append(factory.band(dates, *limits, f"{kind} 95% band of {model}"))
    for number, indicator in enumerate(indicators):
        name = plain(indicator.name, 30) + ", rescaled" * in_levels
        course = _rescaled(indicator, first) if in_levels else _along(indicator)
        dash = ("dot", "dash", "dashdot")[number % 3]
        traces.append(line(**course, colour="#73828f", dash=dash, width=1.2, name=name))
    for number, (name, series) in enumerate(estimates.items()):
        colour, width = SERIES[number % len(SERIES)], 1.4 if number else 2.2
        traces.append(line(**_along(series), colour=colour, width=width, name=name))
    if truth is not None:
        traces.append(points(**_along(truth), colour=_INK, size=4.5, name="True"))
    layout = {"showlegend": True, "shapes": _extrapolated(dates, band["extrapolated"].tolist())}
    return factory.figure(traces, axis("Period", type="date"), axis(plain(title, 40)), **layout)


def _extrapolated(dates: list[str], beyond: list[bool]) -> list[dict[str, Any]]:
    inside = [date for date, outside in zip(dates, beyond, strict=True) if not outside]
    # A label keeps to the chart's edge, since it may be wider than its span.
    spans = {"center": (dates[0], dates[-1])}
    if inside:
        spans = {"left": (dates[0], inside[0]), "right": (inside[-1], dates[-1])}
    look = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    look |= {"fillcolor": "#fdf3dc", "line": {"width": 0}}
    label = {"text": "No total", "font": {"size": 10}}
    return [
        look | {"x0": start, "x1": end, "label": label | {"textposition": f"bottom {side}"}}
        for side, (start, end) in spans.items()
        if start != end
    ]


def revisions_figure(percent: pd.Series) -> Figure:
    hover = {"hovertemplate": "%{text}: %{y:.3f}%<extra></extra>", "textposition": "none"}
    bars = {"type": "bar", **_along(percent), **hover, "marker": {"color": ACCENT}}
    return factory.figure([bars], axis("Period", type="date"), axis("Revision, %", zeroline=True))
