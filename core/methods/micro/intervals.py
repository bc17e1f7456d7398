"""Price quartiles by trader, then country, then commodity (Nuccitelli, 2012, section 2)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from core.methods.micro.parameters import QUANTILES, Parameters
from core.methods.micro.window import NO_CODE, Window

LEVELS = ("trader", "country", "commodity")
QUARTILES = {"q1": 0.25, "median": 0.5, "q3": 0.75}
Floats = NDArray[np.float64]
Rows = NDArray[np.intp]
_LEVEL = pd.CategoricalDtype(LEVELS)
_SHORT_KEY = 32  # bits; such keys sort in two thirds of the time


class Ordered(NamedTuple):
    """A window's priced records by good, and within each from the lowest price."""

    rows: Rows
    prices: Floats
    edges: Rows  # good g has the places from edges[g] up to edges[g + 1]


def month_quartiles(window: Window, parameters: Parameters) -> pd.DataFrame:
    """`level`, `count` and the quartiles for each record of the reference month."""
    current = np.flatnonzero(window.age == 0)
    goods, ordered = window.goods(current), in_order_of_price(window)
    level = np.full(len(current), -1, np.int8)
    count = np.zeros(len(current), np.int32)
    quartiles = np.full((len(QUARTILES), len(current)), np.nan)
    for number, part in enumerate((window.trader, window.country, None)):
        codes = np.zeros(len(current), np.int32) if part is None else part[current]
        waiting = np.flatnonzero((level < 0) & (codes != NO_CODE))
        if not len(waiting):
            continue
        pairs = codes[waiting].astype(np.int64) << 32 | goods[waiting]
        pairs, domain = np.unique(pairs, return_inverse=True)
        start, end, price_at = _domains(ordered, part, *np.divmod(pairs, 1 << 32))
        sizes = end - start
        found = _quartiles(price_at, start, sizes, parameters)
        enough = sizes[domain] >= parameters.min_count
        rows, domain = waiting[enough], domain[enough]
        level[rows], count[rows] = number, sizes[domain]
        for quartile, of_domain in zip(quartiles, found, strict=True):
            quartile[rows] = of_domain[domain]
    named = dict(zip(QUARTILES, quartiles, strict=True))
    levels = pd.Categorical.from_codes(level, dtype=_LEVEL)
    return pd.DataFrame({"level": levels, "count": count, **named}, copy=False)


def in_order_of_price(window: Window) -> Ordered:
    prices, goods = window.prices(), window.goods()
    count = int(goods.max(initial=0) | 1) + 1  # both flows of every commodity
    # A key is a good, the leading bits of a price, and a row. Positive floats are in the order of
    # their bits, so NumPy's vectorised sort serves, which is far quicker than its argsort.
    good_bits, of_row = count.bit_length(), (1 << len(prices).bit_length()) - 1
    keys = prices.view(np.int64) >> good_bits
    keys &= ~of_row
    keys |= np.arange(len(keys))
    keys |= np.left_shift(goods, 63 - good_bits, dtype=np.int64)
    keys[np.isnan(prices)] = -1
    keys.sort()
    edges = np.searchsorted(keys, np.arange(count + 1) << 63 - good_bits)
    keys, edges = keys[edges[0] :], edges - edges[0]
    rows = keys & of_row
    prices = prices.take(rows)
    # Prices that differ only in the bits left out are still in the order of their rows.
    ties = keys[np.flatnonzero(prices[1:] < prices[:-1])] & ~of_row
    ties = ties[np.diff(ties, prepend=-1) > 0]  # each once
    start = np.searchsorted(keys, ties)
    sizes = np.searchsorted(keys, ties | of_row, "right") - start
    tied = np.arange(sizes.sum()) + np.repeat(start - (np.cumsum(sizes) - sizes), sizes)
    exact = tied[np.lexsort((prices[tied], np.repeat(ties, sizes)))]
    rows[tied], prices[tied] = rows[exact], prices[exact]
    return Ordered(rows, prices, edges)


def _domains(
    ordered: Ordered, part: NDArray[np.int32] | None, codes: Rows, goods: Rows
) -> tuple[Rows, Rows, Callable[[Rows], Floats]]:
    """Where each good's prices with this trader or country start and end, and a place's price."""
    start, end = ordered.edges[goods], ordered.edges[goods + 1]
    if part is None:
        return start, end, ordered.prices.take
    # A key is a code and a place. Sorted, each code's records are still by good and price.
    bits = len(ordered.rows).bit_length()
    short = bits + int(part.max() + 1).bit_length() <= _SHORT_KEY
    width: Any = np.uint32 if short else np.uint64
    keys = part.take(ordered.rows).view(np.uint32).astype(width, copy=False)  # NO_CODE is last
    keys <<= bits
    keys |= np.arange(len(keys), dtype=width)
    keys.sort()
    start, end = (np.searchsorted(keys, (codes << bits | e).astype(width)) for e in (start, end))
    return start, end, lambda places: ordered.prices.take(keys.take(places) & (2**bits - 1))


def _quartiles(
    price_at: Callable[[Rows], Floats], start: Rows, sizes: Rows, parameters: Parameters
) -> Floats:
    """Those of runs of sorted prices; NaN where a run is too short."""
    large = np.flatnonzero(sizes >= parameters.min_count)
    n, start = sizes[large], start[large]
    quartiles = np.full((len(QUARTILES), len(sizes)), np.nan)
    for quartile, p in zip(quartiles, QUARTILES.values(), strict=True):
        if parameters.quantile == "linear":
            weight, below = np.modf((n - 1) * p)
        else:  # SAS: the order statistic above n p, or the mean of two where n p is whole
            below, weight = np.ceil(n * p) - 1, np.where(n * p % 1 == 0, 0.5, 0.0)
        low = start + below.astype(np.intp)
        lower, higher = price_at(low), price_at(np.minimum(low + 1, start + n - 1))
        quartile[large] = lower + (higher - lower) * weight
    return quartiles


def all_intervals(priced: pd.DataFrame, parameters: Parameters) -> pd.DataFrame:
    """One row for every domain that is large enough, from a `window_frame`."""
    priced = priced.sort_values("price")
    tables = []
    for level in LEVELS:
        groups = priced.groupby(list(dict.fromkeys(["flow", "commodity", level])), observed=True)
        order = np.argsort(groups.ngroup().fillna(groups.ngroups).to_numpy(np.intp), kind="stable")
        counts, prices = groups.size(), priced["price"].to_numpy().take(order)
        sizes = counts.to_numpy()
        found = _quartiles(prices.take, np.cumsum(sizes) - sizes, sizes, parameters)
        table = counts.index.to_frame(index=False).astype("str")
        table = table.assign(level=level, count=sizes, **dict(zip(QUARTILES, found, strict=True)))
        tables.append(table[sizes >= parameters.min_count])
    columns = ["flow", "commodity", "level", "trader", "country", "count", *QUARTILES]
    return pd.concat(tables, ignore_index=True)[columns]


@dataclass(frozen=True)
class Domain:
    level: str
    members: pd.DataFrame
    q1: float
    median: float
    q3: float


def domain_of(
    priced: pd.DataFrame, trader: str | None, country: str | None, parameters: Parameters
) -> Domain | None:
    """One record's domain, among the priced records of its flow and commodity."""
    for level, code in zip(LEVELS, (trader, country, ""), strict=True):
        members = priced if level == "commodity" else priced[priced[level].array == code]
        if len(members) >= parameters.min_count:
            method: Any = QUANTILES[parameters.quantile]
            quartiles = np.quantile(
                members["price"].to_numpy(), list(QUARTILES.values()), method=method
            )
            return Domain(level, members, *quartiles.tolist())
    return None
