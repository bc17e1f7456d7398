"""Price quartiles by trader, then country, then commodity (Nuccitelli, 2012, section 2)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from core.methods.micro.parameters import QUANTILES, Parameters
from core.methods.micro.window import NO_CODE, Window

LEVELS = ("trader", "country", "commodity")
QUARTILES = {"q1": 0.25, "median": 0.5, "q3": 0.75}
Floats = NDArray[np.float64]


def month_quartiles(window: Window, parameters: Parameters) -> pd.DataFrame:
    """`level`, `count` and the quartiles for each record of the reference month."""
    current = np.flatnonzero(window.age == 0)
    priced = np.flatnonzero((window.value > 0) & (window.net_mass > 0))
    prices = window.value[priced] / window.net_mass[priced]
    # One sort by price serves every level: grouping it stably leaves each domain sorted.
    order = np.argsort(prices)
    priced, prices = priced[order], prices[order]

    level = np.full(len(current), -1, np.int8)
    count = np.zeros(len(current), np.int32)
    quartiles = np.full((len(QUARTILES), len(current)), np.nan)
    commodity = window.commodity.astype(np.int64) * 2 + window.flow
    for number, part in enumerate((window.trader, window.country, np.zeros_like(window.flow))):
        waiting = np.flatnonzero((level < 0) & (part[current] != NO_CODE))
        if not len(waiting):
            continue
        keys = (commodity << 32) + part
        domain, needed = pd.factorize(keys[current[waiting]])
        sizes, found = _domain_quartiles(
            pd.Index(needed).get_indexer(keys[priced]), len(needed), prices, parameters
        )
        enough = sizes[domain] >= parameters.min_count
        rows, domain = waiting[enough], domain[enough]
        level[rows], count[rows], quartiles[:, rows] = number, sizes[domain], found[:, domain]
    columns = dict(zip(QUARTILES, quartiles, strict=True))
    return pd.DataFrame(
        {"level": pd.Categorical.from_codes(level, LEVELS), "count": count, **columns}
    )


def _domain_quartiles(
    domain: NDArray[np.intp], domains: int, sorted_prices: Floats, parameters: Parameters
) -> tuple[NDArray[np.intp], Floats]:
    """Each domain's size and, where it is large enough, quartiles. Domain -1 is left out."""
    sizes = np.bincount(domain + 1, minlength=domains + 1)[1:]
    large = sizes >= parameters.min_count
    rows = np.flatnonzero(np.append(large, False)[domain])
    # NumPy sorts 16-bit integers by radix, several times faster.
    narrow = domain[rows].astype(np.uint16 if domains < 1 << 16 else np.uint32)
    grouped = sorted_prices[rows[np.argsort(narrow, kind="stable")]]
    n = sizes[large]
    start = np.cumsum(n) - n
    quartiles = np.full((len(QUARTILES), domains), np.nan)
    for row, p in enumerate(QUARTILES.values()):
        if parameters.quantile == "linear":
            below, weight = np.divmod((n - 1) * p, 1)
        else:  # SAS: the order statistic above n p, or the mean of two where n p is whole
            below, weight = np.ceil(n * p) - 1, np.where(n * p % 1 == 0, 0.5, 0.0)
        low = start + below.astype(np.intp)
        high = np.minimum(low + 1, start + n - 1)
        quartiles[row, large] = grouped[low] + (grouped[high] - grouped[low]) * weight
    return sizes, quartiles


def all_intervals(priced: pd.DataFrame, parameters: Parameters) -> pd.DataFrame:
    """One row for every domain that is large enough, from a `window_frame`."""
    priced = priced.sort_values("price")
    tables = []
    for level in LEVELS:
        groups = priced.groupby(list(dict.fromkeys(["flow", "commodity", level])), observed=True)
        domain = groups.ngroup().fillna(-1).to_numpy(np.intp)
        sizes, found = _domain_quartiles(
            domain, groups.ngroups, priced["price"].to_numpy(), parameters
        )
        table = groups.size().index.to_frame(index=False).astype("str")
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
        members = priced if level == "commodity" else priced[priced[level] == code]
        if len(members) >= parameters.min_count:
            method = QUANTILES[parameters.quantile]
            quartiles = np.quantile(members["price"], list(QUARTILES.values()), method=method)  # type: ignore[call-overload]
            return Domain(level, members, *quartiles.tolist())
    return None
