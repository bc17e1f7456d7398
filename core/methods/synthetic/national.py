"""Synthetic months of a large country's trade, for measuring speed and memory."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from string import ascii_uppercase

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from core.errors import raise_problems
from core.methods.synthetic.mistakes import SHARES, Floats, Measures, miswrite, round_mass

FIRST_PERIOD = "2020-01"
MISTAKE_RATE = 0.015
_LINES_A_RECORD = 2.5  # lasting relations for each record of a month
_LINES_A_SELLER = 3  # countries with which one trader deals in one commodity
_RECORDS_A_TRADER = 6
_COUNTRIES = ["".join(pair) for pair in product(ascii_uppercase, repeat=2)][::3]


@dataclass(frozen=True)
class _Economy:
    """What lasts from month to month."""

    cumulative_share: Floats  # these have an entry a line
    flow: NDArray[np.intp]
    commodity: NDArray[np.intp]
    country: NDArray[np.intp]
    trader: NDArray[np.intp]
    log_price: Floats
    log_value: Floats
    scatter: Floats
    unit_weight: Floats  # these have an entry a commodity
    inflation: Floats
    peak: Floats
    commodity_codes: pd.CategoricalDtype
    trader_codes: pd.CategoricalDtype


def national_month(
    index: int,
    *,
    records: int = 800_000,
    commodities: int = 10_000,
    giant_share: float = 0.0,
    seed: int = 2012,
) -> pd.DataFrame:
    """The month `index` months after January 2020, with the role columns and categorical codes.

    Months with the same other arguments share their traders, goods and prices, and can be
    generated in any order. `giant_share` of the records go to one commodity, on top of its own.
    """
    raise_problems(
        f"{name} is {got}; give {allowed}."
        for name, got, allowed, valid in [
            ("index", index, "0 or more", index >= 0),
            ("records", records, "1 or more", records >= 1),
            ("commodities", commodities, "1 to 1,000,000", 1 <= commodities <= 1_000_000),
            ("giant_share", giant_share, "a share from 0 to 1", 0 <= giant_share <= 1),
        ]
        if not valid
    )
    economy = _economy(records, commodities, giant_share, seed)
    rng = np.random.default_rng([seed, 1, index])
    line = rng.permutation(np.searchsorted(economy.cumulative_share, np.sort(rng.random(records))))
    commodity = economy.commodity[line]
    season = np.cos((index - economy.peak) * np.pi / 6)
    market = (economy.inflation * index / 12 + 0.02 * season)[commodity]
    price = np.exp(
        economy.log_price[line] + market + economy.scatter[line] * rng.standard_t(5, records)
    )
    worth = rng.lognormal(economy.log_value[line] + market + 0.2 * season[commodity], 1.0)
    mass = round_mass(worth / price)
    units = np.ceil(mass / economy.unit_weight[commodity] * rng.lognormal(0, 0.1, records))
    measures = Measures(np.maximum(np.round(mass * price), 1), mass, units)

    wrong = np.flatnonzero(rng.random(records) < MISTAKE_RATE)
    kinds = rng.choice(list(SHARES), len(wrong), p=list(SHARES.values()))
    exchange_rate = np.geomspace(1.1, 200, len(_COUNTRIES))[economy.country[line]]
    for kind in SHARES:
        miswrite(measures, wrong[kinds == kind], kind, exchange_rate, rng)

    period = str(pd.Period(FIRST_PERIOD, "M") + index)
    return pd.DataFrame(
        {
            "id": pd.Series(np.arange(1, records + 1), dtype="int64[pyarrow]").astype("str"),
            "period": pd.Categorical.from_codes(np.zeros(records, np.int8), [period]),
            "flow": pd.Categorical.from_codes(economy.flow[line], ["import", "export"]),
            "commodity": pd.Categorical.from_codes(commodity, dtype=economy.commodity_codes),
            "country": pd.Categorical.from_codes(economy.country[line], _COUNTRIES),
            "trader": pd.Categorical.from_codes(economy.trader[line], dtype=economy.trader_codes),
            **vars(measures),
        }
    )


def _zipf(count: int, offset: float, power: float = 1.0) -> Floats:
    weights = (np.arange(count) + offset) ** -power
    return weights / weights.sum()


@lru_cache(maxsize=1)
def _economy(records: int, commodities: int, giant_share: float, seed: int) -> _Economy:
    rng = np.random.default_rng([seed, 0])
    lines, traders = int(records * _LINES_A_RECORD), max(records // _RECORDS_A_TRADER, 1)
    sellers = max(lines // _LINES_A_SELLER, 1)
    popularity = (1 - giant_share) * _zipf(commodities, 1 + commodities / 250)
    popularity[0] += giant_share
    good = rng.choice(commodities, sellers, p=popularity / popularity.sum())
    variety = rng.lognormal(-1.1, 0.5, commodities)
    log_price = rng.normal(2.2, 1.6, commodities)[good] + rng.normal(0, variety[good])
    log_value = rng.normal(9.1, 0.7, commodities)[good] + rng.normal(0, 0.9, sellers)

    seller = rng.integers(sellers, size=lines)
    commodity = good[seller]
    country = rng.choice(len(_COUNTRIES), lines, p=_zipf(len(_COUNTRIES), 3, 1.0))
    premium = rng.normal(0, 0.4, len(_COUNTRIES))[country] + rng.normal(0, 0.25, lines)
    share = np.cumsum(rng.lognormal(0, 1.2, sellers)[seller] * rng.lognormal(0, 1.0, lines))
    codes = 1_000_000 + rng.choice(9_600_000, commodities, replace=False) * 10
    counted = rng.random(commodities) < 0.28
    return _Economy(
        cumulative_share=share / share[-1],
        flow=rng.integers(2, size=sellers)[seller],
        commodity=commodity,
        country=country,
        trader=rng.choice(traders, sellers, p=_zipf(traders, 30, 0.9))[seller],
        log_price=log_price[seller] + variety[commodity] * premium,
        log_value=log_value[seller] + rng.normal(0, 0.4, lines),
        scatter=(0.03 + 0.4 * variety[commodity]) * rng.lognormal(0, 0.4, sellers)[seller],
        unit_weight=np.where(counted, rng.lognormal(0, 1.5, commodities), np.nan),
        inflation=rng.normal(0.02, 0.03, commodities),
        peak=rng.uniform(0, 12, commodities),
        commodity_codes=pd.CategoricalDtype([f"{code:08d}" for code in codes]),
        trader_codes=pd.CategoricalDtype([f"T{number:07d}" for number in range(traders)]),
    )
