"""The records most like a given one, and what is usual among them.

`prices` is a frame of one flow and commodity, in order of price: age, price, value, net_mass,
units, trader and country.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Rows = NDArray[np.intp]
Floats = NDArray[np.float64]

# A distance of 1 is a lot e times as large, a year earlier, or each 10% by which the market has
# since moved, beyond the first.
_MARKET_STEP, _STEADY_MARKET = math.log(1.1), 30  # the latter in records a month
_APART = {"trader": 3.0, "country": 1.0}
_PRICE_PEERS, _SIZE_PEERS, _FEWEST = 12, 24, 3
NEARLY = 1.25  # a figure within this factor of a usual range is not told as outside it
_SAME_SIZE = math.log(3)


@dataclass(frozen=True)
class Range:
    """The first decile, the median and the last decile."""

    low: float
    middle: float
    high: float

    def holds(self, figure: float, margin: float = 1) -> bool:
        return self.low / margin <= figure <= self.high * margin


def range_of(figures: Floats) -> Range | None:
    known = np.sort(figures[figures > 0])
    if len(known) < _FEWEST:
        return None
    # Real figures, never a blend of two: one wild record among a few must not stretch the range.
    edge = (len(known) + 5) // 10
    middle = (known[(len(known) - 1) // 2] + known[len(known) // 2]) / 2
    return Range(float(known[edge]), float(middle), float(known[-1 - edge]))


def figures_of(record: Mapping[str, Any]) -> dict[str, float | None]:
    """Value, net_mass, units, price and unit_weight. A ratio needs two positive figures."""
    value, mass, units = (record[name] for name in ("value", "net_mass", "units"))
    ratios = {"price": (value, mass), "unit_weight": (mass, units)}
    return {"value": value, "net_mass": mass, "units": units} | {
        name: above / below if (above or 0) > 0 and (below or 0) > 0 else None
        for name, (above, below) in ratios.items()
    }


def has_code(prices: pd.DataFrame, name: str, code: str | None) -> NDArray[np.bool_]:
    column = prices[name].array
    if code is not None and code not in column.categories:
        return np.zeros(len(column), bool)
    return column.codes == (-1 if code is None else column.categories.get_loc(code))


def rows_of(prices: pd.DataFrame, record: Mapping[str, Any], age: int = 0) -> Rows:
    """Those with this record's figures and codes: itself, and any twins."""
    same = (prices["value"].to_numpy() == record["value"]) & (prices["age"].to_numpy() == age)
    same &= prices["net_mass"].to_numpy() == record["net_mass"]
    for name in _APART:
        same &= has_code(prices, name, record[name])
    units = prices["units"].to_numpy()
    return np.flatnonzero(
        same & (np.isnan(units) if record["units"] is None else units == record["units"])
    )


def nearest(distance: Floats, most: int) -> Rows:
    rows = (
        np.argpartition(distance, most)[:most] if most < len(distance) else np.arange(len(distance))
    )
    rows = rows[np.lexsort((rows, distance[rows]))]
    return rows[np.isfinite(distance[rows])]


class Comparison:
    """A record of the latest month among the others.

    `mass` is the size that its lot is taken for, and `remoteness` comes from `months_apart`.
    """

    def __init__(
        self,
        prices: pd.DataFrame,
        record: Mapping[str, Any],
        mass: float | None,
        remoteness: Floats,
    ) -> None:
        self.prices, self.own = prices, rows_of(prices, record)[:1]
        self._ages = prices["age"].to_numpy()
        same = {name: has_code(prices, name, record[name]) for name in _APART}
        self._strange = sum(~same[name] * apart for name, apart in _APART.items())
        self._own_party = same["trader" if record["trader"] else "country"]
        self._has_trader = bool(record["trader"])
        self._size_gap = np.abs(np.log(prices["net_mass"].to_numpy() / mass)) if mass else None
        self.distance: Floats = self._strange + remoteness[self._ages]
        if self._size_gap is not None:
            self.distance += self._size_gap
        self.distance[self.own] = np.inf

    def closest(self, most: int) -> Rows:
        return nearest(self.distance, most)

    def usual(self) -> dict[str, Range | None]:
        """By the names of `figures_of`: the price of like lots, and the rest for like senders."""
        senders = self._witnesses(self._strange * 10 + self._ages / 12, _SIZE_PEERS, one_party=True)
        value, mass, units = (
            self.prices[name].to_numpy()[senders] for name in ("value", "net_mass", "units")
        )
        counted = units > 0
        return {
            "value": range_of(value),
            "net_mass": range_of(mass),
            "units": range_of(units),
            "price": self.like_lots()[0],
            "unit_weight": range_of(mass[counted] / units[counted]),
        }

    def like_lots(self) -> tuple[Range | None, bool]:
        """Their prices, and whether they are truly of this size."""
        rows = self._witnesses(self.distance, _PRICE_PEERS)
        if self._size_gap is not None:
            sized = rows[self._size_gap[rows] <= _SAME_SIZE]
            if len(sized) >= _FEWEST:
                return range_of(self.prices["price"].to_numpy()[sized]), True
        return range_of(self.prices["price"].to_numpy()[rows]), False

    def _witnesses(self, distance: Floats, most: int, one_party: bool = False) -> Rows:
        """Without the sender's own month: a slip repeated in it must not vouch for itself."""
        rows = nearest(np.where(self._own_party & (self._ages == 0), np.inf, distance), most)
        own = rows[self._own_party[rows]]
        # A trader has its own price level. A country's many senders have none.
        mostly_own = self._has_trader and len(own) >= max(2 * _FEWEST, len(rows) / 2)
        if mostly_own or (one_party and len(own) >= _FEWEST):
            return own
        return rows if len(rows) >= _FEWEST else self.closest(most)


def monthly_medians(prices: pd.DataFrame) -> dict[int, float]:
    """By age, for the months with enough records to speak of a market."""
    ages = prices["age"].to_numpy()
    in_order = prices["price"].to_numpy()[np.argsort(ages, kind="stable")]
    counts = np.bincount(ages)
    starts = np.cumsum(counts) - counts
    return {
        age: float(in_order[start + (count - 1) // 2] + in_order[start + count // 2]) / 2
        for age, (start, count) in enumerate(zip(starts, counts, strict=True))
        if count >= _FEWEST
    }


def months_apart(prices: pd.DataFrame, medians: Mapping[int, float]) -> Floats:
    """By age, the distance of a month from the latest. A thin market's medians are only noise."""
    counts = np.bincount(prices["age"].to_numpy(), minlength=1)
    distance = np.arange(len(counts)) / 12
    for age in np.flatnonzero(np.minimum(counts, counts[0]) >= _STEADY_MARKET).tolist():
        move = abs(math.log(medians[age] / medians[0]))
        distance[age] += max(move / _MARKET_STEP - 1, 0)
    return distance
