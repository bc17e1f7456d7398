"""A trader's months, with what was expected of the last."""

from collections.abc import Sequence

import pandas as pd

from app.charts.factory import (
    ACCENT,
    QUIET,
    SERIES,
    Figure,
    axis,
    figure,
    line,
    marked,
    plain,
    points,
)
from app.words.language import say


def months_chart(
    history: pd.Series,
    period: str,
    observed: float,
    expected: float,
    unit: str,
    limits: Sequence[float] = (),
    source: Sequence[float] | None = None,
) -> Figure:
    months = [*history.index, period]
    bars = {"type": "bar", "name": say("Declared"), "marker": {"color": QUIET}, "hoverinfo": "x+y"}
    traces = [{**bars, "x": months[:-1], "y": history.tolist()}]
    if source is not None:
        traces.append(
            line(months, list(source), SERIES[2], name=say("Second source"), mode="lines+markers")
        )
    if limits:
        traces.append(line([period] * 2, list(limits), showlegend=False, hoverinfo="y"))
    traces += [
        points([period], [expected], ACCENT, 8, name=say("Expected"), cliponaxis=False),
        marked(period, observed, say("This month")),
    ]
    ticks = months[:: -12 if len(months) > 13 else -3]
    x = axis("", type="category", categoryarray=months, tickvals=ticks, tickangle=0)
    margin = {"l": 48, "r": 24, "t": 10, "b": 24}
    y = axis(plain(unit), rangemode="tozero")
    return figure(traces, x, y, showlegend=bool(limits), margin=margin)
