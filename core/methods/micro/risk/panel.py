"""Who traded what and when: the grouping of records that every fit shares."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from core.methods.micro.window import NO_CODE, Window

Floats = NDArray[np.float64]
Index = NDArray[np.intp]

OWN_DOMAIN = 20  # records that each flow needs; otherwise a commodity's flows are pooled
# Older history is read a span of months at a time, until a domain or a line has enough records.
SPAN, DOMAIN_RECORDS, LINE_RECORDS = 3, 300, 48
_STEPS = 2.0**20  # quantiles of logs are exact to one part in a million
_MIDDLE = 2**31


@dataclass(frozen=True)
class Panel:
    """A domain is a commodity and flow; a line is one trader and one country within it."""

    age: Index  # these three have an entry a record
    domain: Index
    line: Index
    trader_of_line: Index
    country_of_line: Index
    domain_of_line: Index
    domain_of_trader: Index
    domain_of_country: Index
    domains: int

    @property
    def lines(self) -> int:
        return len(self.domain_of_line)

    @cached_property
    def trader(self) -> Index:
        """Each record's trader, numbered apart in every commodity and flow."""
        return self.trader_of_line[self.line]

    @cached_property
    def recent(self) -> Index:
        """The rows of each domain's latest whole months, enough for medians and quick to sort."""
        return np.flatnonzero(self._latest(self.domain, self.domains, DOMAIN_RECORDS))

    def relevant(self) -> Index:
        """The recent rows, and the latest of each line whose trader has a record to score."""
        active = np.bincount(self.trader[self.age == 0], minlength=len(self.domain_of_trader)) > 0
        wanted = active[self.trader] & self._latest(self.line, self.lines, LINE_RECORDS)
        wanted[self.recent] = True
        return np.flatnonzero(wanted)

    def _latest(self, group: Index, groups: int, records: int) -> NDArray[np.bool_]:
        """The latest whole spans that hold enough records; the order of rows cannot matter."""
        span = self.age // SPAN
        spans = int(span.max()) + 1
        span += group * spans
        counts = np.bincount(span, minlength=groups * spans).reshape(-1, spans)
        return (counts.cumsum(axis=1) - counts < records).ravel()[span]

    def take(self, rows: Index) -> "Panel":
        return replace(self, age=self.age[rows], domain=self.domain[rows], line=self.line[rows])


def build_panel(window: Window, rows: Index) -> Panel:
    """Group the given rows. Records without a trader, or a country, share a nameless one."""
    commodity, codes = pd.factorize(window.commodity[rows])
    market = 2 * commodity + window.flow[rows]
    trader = window.trader[rows].astype(np.intp) - NO_CODE
    country = window.country[rows].astype(np.intp) - NO_CODE
    trader, market_of_trader, _ = _pairs(market, trader)
    line, trader_of_line, country_code = _pairs(trader, country)
    market_of_line = market_of_trader[trader_of_line]
    country_of_line, market_of_country, _ = _pairs(market_of_line, country_code)

    counts = np.bincount(market, minlength=2 * len(codes)).reshape(-1, 2)
    pooled = np.repeat(counts.min(axis=1) < OWN_DOMAIN, 2)
    markets = np.arange(len(pooled))
    domain, labels = pd.factorize(markets - pooled * (markets % 2))
    return Panel(
        age=window.age[rows].astype(np.intp),
        domain=domain[market],
        line=line,
        trader_of_line=trader_of_line,
        country_of_line=country_of_line,
        domain_of_line=domain[market_of_line],
        domain_of_trader=domain[market_of_trader],
        domain_of_country=domain[market_of_country],
        domains=len(labels),
    )


def _pairs(first: Index, second: Index) -> tuple[Index, Index, Index]:
    """Number the distinct pairs; also give the two members of each."""
    width = second.max() + 1
    number, distinct = pd.factorize(first * width + second)
    return number, distinct // width, distinct % width


def total(group: Index, weights: Floats, groups: int) -> Floats:
    return np.bincount(group, weights, groups).astype(np.float64, copy=False)


class Ranked:
    """Logs sorted within groups, by one integer sort that no row order can affect."""

    def __init__(self, logs: Floats, group: Index, groups: int) -> None:
        steps = (logs * _STEPS + (_MIDDLE + 0.5)).astype(np.int64)
        self._keys = np.sort((group << 32) | steps) if len(logs) else np.zeros(1, np.int64)
        self.count = np.bincount(group, minlength=groups)
        self._start = np.cumsum(self.count) - self.count

    def quantile(self, share: float) -> Floats:
        """Midway between the two nearest records; 0 for an empty group."""
        place = share * (self.count - 1)
        below, above = (
            self._keys.take(self._start + rank.astype(np.intp), mode="clip") & (2**32 - 1)
            for rank in (np.floor(place), np.ceil(place))
        )
        return np.where(self.count > 0, ((below + above) / 2 - _MIDDLE) / _STEPS, 0.0)
