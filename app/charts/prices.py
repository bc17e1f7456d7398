"""A commodity's prices: by trader or country."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from app.charts.factory import (
    QUIET,
    Figure,
    axis,
    band,
    blank,
    captioned,
    figure,
    line,
    marked,
    plain,
    points,
)
from app.web.context import formats
from app.words.language import Words, say
from app.words.wording import LEVELS

_MOST_POINTS = 150
_BY = Words(
    {"trader": "By trader, with the middle half", "country": "By country, with the middle half"}
)
_NONE = Words(
    {"trader": "These records name no trader.", "country": "These records name no country."}
)


def log_ticks(*groups: Any, most: int = 7) -> dict[str, Any]:
    """Axis settings that label a log axis with plain numbers, as densely as its span allows."""
    values = np.concatenate([np.ravel(np.asarray(group, float)) for group in groups])
    logs = np.log10(values[np.isfinite(values) & (values > 0)])
    if not len(logs):
        return {}
    span = logs.max() - logs.min()
    limits = [logs.min() - 0.06 * span - 0.01, logs.max() + 0.06 * span + 0.01]
    step = {} if span < 1 else {"dtick": "D2" if 3 * span < most else 1 + int(span // most)}
    return {"range": limits, "tickformat": ",~r" if logs.max() < 6 else "", **step}


def price_title() -> str:
    return say("Price, {currency}/kg", currency=plain(formats().office.currency))


def spaced(count: int, most: int) -> np.ndarray:
    """Ranks at even steps, so that the lowest and the highest price are always drawn."""
    shown = min(most, count)
    return np.arange(shown) * (count - 1) // max(shown - 1, 1)


def main_codes(prices: pd.DataFrame, factor: str, most: int, first: str | None = None) -> list[str]:
    """The traders or countries with most records."""
    column = prices[factor].array
    counts = np.bincount(column.codes[column.codes >= 0])
    used = np.flatnonzero(counts)
    ranked = column.categories[used[np.argsort(-counts[used], kind="stable")[:most]]]
    return list(dict.fromkeys(filter(None, [first, *ranked])))[:most]


def prices_by(
    prices: pd.DataFrame,
    factor: str,
    names: Mapping[str, str],
    own: tuple[str | None, float | None] = (None, None),
    intervals: pd.DataFrame | None = None,
    link: str | None = None,
) -> Figure:
    """A row for each trader or country in `names`, the record's `own` being the first.

    With `intervals` (lower and upper by code; "" for the commodity's own) this is figure 1 or 2 of
    Nuccitelli (2012). Without, each row's bar is the middle half of its prices.
    """
    codes, every_price = list(names), prices["price"].to_numpy()
    if not codes:
        return blank(_NONE[factor])
    x, y, bar_x, bar_y, drawn = [], [], [], [], []
    column = prices[factor].array
    for place, code in enumerate(codes):
        rows = np.flatnonzero(column == code)  # in order of price
        group = every_price[rows]
        rows = rows[spaced(len(rows), 14 if intervals is None else _MOST_POINTS)]
        rows = rows[every_price[rows] != own[1]] if code == own[0] else rows  # it is marked apart
        x += every_price[rows].tolist()
        y += (place + (np.arange(len(rows)) * 7 % 11 - 5) / 25).tolist()
        drawn += rows.tolist()
        if intervals is None and len(group):
            ranks = (len(group) - 1) * np.array([0.25, 0.75])
            ends = np.interp(ranks, np.arange(len(group)), group).tolist()
        elif intervals is not None and code in intervals.index:
            ends = intervals.loc[code, ["lower", "upper"]].tolist()
        else:
            continue
        bar_x += [*ends, None]
        bar_y += [place, place, None]
    bar_name = "" if intervals is None else f"{LEVELS[factor]}'s own interval"
    traces = [
        points(x, y, QUIET, 4, name="Declarations", hovertemplate="%{x:,.4~r}<extra></extra>")
        | ({"name": "", "customdata": drawn, "meta": link} if link else {}),
        line(bar_x, bar_y, width=9, opacity=0.6, name=bar_name, hoverinfo="skip"),
    ]
    generic = []
    if intervals is not None and "" in intervals.index:
        generic = lower, upper = intervals.loc["", ["lower", "upper"]].tolist()
        shade = band([lower, upper], [-0.5] * 2, [len(codes) - 0.5] * 2, "Generic interval")
        traces.insert(0, shade)
    if own[0] and own[1]:
        traces.append(marked(own[1], 0, hoverinfo="name+x"))
    labels = [plain(names[code], 16 if intervals is None else 34) for code in codes]
    scale = log_ticks(x, [own[1] or np.nan], generic, bar_x, most=4 if intervals is None else 7)
    return figure(
        traces,
        axis(price_title(), log=True, **scale),
        axis(
            LEVELS[factor],
            tickvals=list(range(len(codes))),
            ticktext=labels,
            range=[len(codes) - 0.5, -0.5],
            showgrid=False,
        ),
        showlegend=intervals is not None,
        meta=captioned(_BY[factor], len(x) + bool(own[1]), len(prices)),
        margin={"l": 128, "r": 12, "t": 8 if intervals is None else 26, "b": 40},
    )
