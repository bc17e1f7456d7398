"""A record among its commodity's others: over time, and by size of lot.

These are sketches. A trace's `meta`, with a dot's `customdata` added, is the address of its record.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from app.charts.factory import (
    ACCENT,
    QUIET,
    SERIES,
    Figure,
    axis,
    band,
    blank,
    captioned,
    figure,
    line,
    marked,
    points,
)
from app.charts.prices import log_ticks, price_title, spaced
from app.web.context import formats
from app.words.language import Words, say
from core.methods.micro.comparables import Comparison, Rows, nearest
from core.methods.micro.intervals import Domain
from core.months import shift_month

_MOST_POINTS, _MOST_ALIKE = 150, 40
_RECENT = 3  # months
_HISTORY = Words(
    {
        "trader": "This trader's prices",
        "country": "This country's prices",
        "commodity": "This commodity's prices",
    }
)
Lot = tuple[float | None, float | None]  # mass and price


def drawn_rows(comparison: Comparison, rows: Rows) -> Rows:
    """Of these rows, those most like the record, and others evenly from lowest price to highest."""
    rows = rows[np.isfinite(comparison.distance[rows])]  # the record itself is marked apart
    if len(rows) <= _MOST_POINTS:
        return rows
    alike = nearest(comparison.distance[rows], _MOST_ALIKE)
    rest = np.delete(rows, alike)
    wild = len(rest) // 100  # at each end. One of them would flatten the whole chart.
    rest = rest[wild : len(rest) - wild]
    return np.r_[rows[alike], rest[spaced(len(rest), _MOST_POINTS - _MOST_ALIKE)]]


def _caption(title: str, comparison: Comparison, drawn: Rows, total: int) -> dict[str, str]:
    return captioned(title, len(drawn) + len(comparison.own), total)


def price_history(
    comparison: Comparison,
    domain: Domain | None,
    period: str,
    price: float | None,
    interval: tuple[float, float, float] | None,
    market: Mapping[int, float],
    link: str,
) -> Figure:
    """`interval` is the lower bound, the median and the upper one. `market` has medians by age."""
    members = domain.members if domain else comparison.prices
    if members.empty:
        return blank(say("No record of this commodity has a price yet."))
    rows = drawn_rows(comparison, members.index.to_numpy())
    ages, prices = (comparison.prices[name].to_numpy()[rows] for name in ("age", "price"))
    middle, oldest = np.datetime64(f"{period}-15"), max(int(members["age"].max()), 5)

    def dates(ages: Any, days: Any = 0) -> list[str]:
        return (middle + days - np.rint(np.array(ages) * 30.44).astype(int)).astype(str).tolist()

    span = [f"{shift_month(period, -oldest)}-01", f"{shift_month(period, 1)}-05"]
    # Days are not known, so records are spread through their month.
    days = np.arange(len(rows)) * 8 % 21 - 10
    traces = [
        points(dates(ages, days), prices, ACCENT, 4.5, opacity=0.55, customdata=rows, meta=link)
    ]
    if interval:
        lower, median, upper = interval
        traces[:0] = [
            band(span, [lower] * 2, [upper] * 2, say("Interval")),
            line(span, [median] * 2, dash="dot", width=1.2, hoverinfo="skip"),
        ]
    if market := {age: median for age, median in market.items() if age <= oldest}:
        name = say("Market median")
        name += f" {formats().price(market[0])}" if 0 in market else ""
        traces.append(
            line(dates(list(market)), list(market.values()), SERIES[2], width=1.6, name=name)
        )
    if 0 in market:
        this_month = [f"{shift_month(period, -1)}-20", span[1]]
        traces.append(line(this_month, [market[0]] * 2, SERIES[2], width=3.5, hoverinfo="skip"))
    if price:
        traces.append(marked(str(middle), price, showlegend=False))
    scale = log_ticks(prices, [price or np.nan], interval or [], list(market.values()))
    title = _HISTORY[domain.level if domain else "commodity"]
    return figure(
        traces,
        axis("", type="date", range=span, showgrid=False),
        axis(price_title(), log=True, **scale),
        showlegend=True,
        meta=_caption(title, comparison, rows, len(members)),
    )


def price_by_lot(comparison: Comparison, own: Lot, link: str) -> Figure:
    if comparison.prices.empty:
        return blank(say("No record of this commodity has a price yet."))
    rows = drawn_rows(comparison, np.arange(len(comparison.prices)))
    recent = comparison.prices["age"].to_numpy()[rows] < _RECENT
    traces = [
        _lots(comparison, rows[~recent], QUIET, say("Earlier"), link),
        _lots(comparison, rows[recent], ACCENT, say("Last three months"), link),
    ]
    return _lot_figure(comparison, rows, traces, own)


def group_among_lots(
    comparison: Comparison, own: Lot, members: Sequence[tuple[float, float, int]], link: str
) -> Figure:
    """Each member is its mass, its price and the number of its case."""
    rows = drawn_rows(comparison, np.arange(len(comparison.prices)))
    masses, prices, cases = ([member[n] for member in members] for n in range(3))
    # A few wild prices would flatten the group.
    shown, ends = comparison.prices["price"].to_numpy()[rows], [*prices, *filter(None, own[1:])]
    ends += np.quantile(shown, [0.05, 0.95]).tolist() if len(shown) else []
    rows = rows[(shown >= min(ends, default=0)) & (shown <= max(ends, default=0))]
    group = points(masses, prices, ACCENT, 6.5, name=say("Ticked"), opacity=0.75)
    traces = [
        _lots(comparison, rows, QUIET, say("This commodity's prices"), link),
        group | {"customdata": cases, "meta": "/review?case="},
    ]
    return _lot_figure(comparison, rows, traces, own)


def _lots(comparison: Comparison, rows: Rows, colour: str, name: str, link: str) -> dict[str, Any]:
    masses, prices = (comparison.prices[name].to_numpy()[rows] for name in ("net_mass", "price"))
    return points(masses, prices, colour, 4.5, name=name, opacity=0.65, customdata=rows, meta=link)


def _lot_figure(
    comparison: Comparison, rows: Rows, traces: list[dict[str, Any]], own: Lot
) -> Figure:
    traces += [marked(*own, showlegend=False)] if own[1] else []
    x, y = (log_ticks(*(trace[name] for trace in traces)) for name in "xy")
    across, up = axis(say("Net mass, kg"), log=True, **x), axis(price_title(), log=True, **y)
    caption = _caption(say("Price by size of lot"), comparison, rows, len(comparison.prices))
    return figure(traces, across, up, showlegend=True, meta=caption)
