"""The supervisor's two charts."""

from datetime import date, timedelta

import pandas as pd

from app.charts.factory import MARKED, QUIET, Figure, axis, blank, figure, line, plain
from app.web.context import formats


def burn_down(left: pd.Series, deadline: date | None, finish: date | None) -> Figure:
    days, top = [str(day) for day in left.index], left.iloc[0] * 1.05
    traces = [
        line(days, left.tolist(), name="Left", hovertemplate="%{x|%d %b}: %{y:,}<extra></extra>")
    ]
    if finish:
        traces.append(
            line(
                [days[-1], str(finish)],
                [int(left.iloc[-1]), 0],
                QUIET,
                "dash",
                name="Projected",
                hoverinfo="name+x",
            )
        )
    if deadline:
        traces.append(
            line([str(deadline)] * 2, [0, top], MARKED, "dot", name="Deadline", hoverinfo="name+x")
        )
    ends = [day for day in (left.index[0], left.index[-1], deadline, finish) if day]
    step = max(1, (max(ends) - min(ends)).days // 7) * 86_400_000
    span = [str(min(ends)), str(max(ends) + timedelta(1))]
    x = axis("Day", type="date", tickformat="%-d %b", dtick=step, range=span)
    return figure(
        traces,
        x,
        axis("Undecided cases", range=[0, top]),
        showlegend=True,
        margin={"l": 56, "r": 12, "t": 24, "b": 40},
    )


def pay_off(removed: pd.Series) -> Figure:
    if len(removed) < 2:
        return blank("No case has been decided yet.")
    trace = line(
        removed.index.tolist(),
        removed.tolist(),
        hovertemplate="%{x:,} reviews: %{y:,.0f}<extra></extra>",
    )
    return figure(
        [trace],
        axis("Reviews done"),
        axis(f"Error removed, {plain(formats().office.currency)}", rangemode="tozero"),
    )
