"""The standard rules of trade statistics: their results for many records, and the facts of one."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from core.errors import InputError
from core.methods.rules.unit_weights import is_outside, odd_figure, positions_in
from core.records import MEASURES
from core.rules import FAIL, PASS, UNKNOWN

Results = NDArray[np.int8]
Record = Mapping[str, Any]
_COUNTED = ("PST", "P/ST", "PCE", "PA", "CEEL", "CE/EL")  # no lot of these rounds to nothing
_MOST_SUCCESSORS = 12


class NotLoaded(InputError):
    """A standard rule has no list to work with."""


@dataclass(frozen=True)
class CodeLists:
    """An office's lists, as they stand for one year."""

    year: int
    commodities: Mapping[str, str]  # code: its unit, or ""
    dated: bool  # whether those are the codes of this very year
    countries: frozenset[str]
    changes: Iterable[tuple[int, str, str]] = ()  # year, old code and new

    @cached_property
    def _longest(self) -> int:
        return max(map(len, self.commodities), default=0)

    def unit_of(self, commodity: str) -> str | None:
        """None if it is not listed. A national code may be longer than the list's."""
        return self.commodities.get(commodity[: self._longest])

    def has_country(self, code: str) -> bool:
        return _bare(code) in self._bare_countries

    @cached_property
    def _bare_countries(self) -> set[str]:
        return set(map(_bare, self.countries))

    @cached_property
    def _replaced(self) -> dict[str, list[tuple[int, str]]]:
        replaced = defaultdict(list)
        for year, old, new in sorted(self.changes):
            if year <= self.year:
                replaced[old].append((year, new))
        return replaced

    def successors(self, commodity: str) -> list[str]:
        """The codes of this year to which its last change leads, through any later ones."""
        changes = self._replaced.get(commodity, [])
        waiting = [change for change in changes if change[0] == changes[-1][0]]
        found, seen = set(), set(waiting)
        while waiting:
            year, code = waiting.pop()
            if self.unit_of(code) is not None:
                found.add(code)
                continue
            later = {change for change in self._replaced.get(code, ()) if change[0] > year} - seen
            waiting += later
            seen |= later
        return sorted(found)[:_MOST_SUCCESSORS]


def _bare(code: str) -> str:
    return code.lstrip("0") or "0" if code.isdigit() else code.upper()


def _each_code(codes: pa.ChunkedArray, answer: Callable[[str], Any], missing: Any) -> NDArray[Any]:
    encoded = codes.dictionary_encode().unify_dictionaries().combine_chunks()
    answers = np.array([*map(answer, encoded.dictionary.to_pylist()), missing])
    return answers[encoded.indices.fill_null(-1).to_numpy()]


def _results(failed: NDArray[np.bool_], unknown: NDArray[np.bool_] | bool = False) -> Results:
    return np.where(failed, FAIL, np.where(unknown, UNKNOWN, PASS)).astype(np.int8)


@dataclass(frozen=True)
class Standards:
    """The rules that look at one record. Each method has its rule's name."""

    lists: CodeLists
    reporter: str
    weights: Callable[[], pd.DataFrame]  # by commodity, as `learn_weights` gives them

    def commodity_valid(self, records: pa.Table) -> Results:
        if not self.lists.dated:
            raise NotLoaded(f"The commodity codes of {self.lists.year} are not loaded.")
        unlisted = _each_code(records["commodity"], lambda c: self.lists.unit_of(c) is None, True)
        return _results(unlisted)

    def country_valid(self, records: pa.Table) -> Results:
        own = self._is_reporter(records)
        if self.lists.countries:
            return _results(own | ~_each_code(records["country"], self.lists.has_country, False))
        if not own.any():
            raise NotLoaded("The list of countries is not loaded.")
        return _results(own, True)

    def _is_reporter(self, records: pa.Table) -> NDArray[np.bool_]:
        """Where none is set, the trader may be it, as in Eurostat's files of many reporters."""
        if self.reporter:
            return _each_code(records["country"], lambda c: _bare(c) == _bare(self.reporter), False)
        letters = pd.Index(
            [c for c in records["country"].unique().to_pylist() if c and c.isalpha()]
        )
        country, trader = (positions_in(letters, records[name]) for name in ("country", "trader"))
        return (country >= 0) & (country == trader)

    def units_present(self, records: pa.Table) -> Results:
        if not any(self.lists.commodities.values()):
            raise NotLoaded(f"The units of the codes of {self.lists.year} are not loaded.")

        def need(code: str) -> int:
            unit = self.lists.unit_of(code)
            return -1 if unit is None else 2 if unit.upper().endswith(_COUNTED) else int(bool(unit))

        needed = _each_code(records["commodity"], need, -1)
        mass, units = records["net_mass"].to_numpy(), records["units"].to_numpy()
        absent = np.isnan(units) | (units == 0)
        if (rounded := (needed == 1) & (units == 0)).any():
            absent &= ~(rounded & (mass < self._usual(records, "usual") / 2))
        return _results(absent & (needed > 0), absent & (needed < 0))

    def not_negative(self, records: pa.Table) -> Results:
        return _results(np.any([records[name].to_numpy() < 0 for name in MEASURES], axis=0))

    def unit_weight(self, records: pa.Table) -> Results:
        mass, units = records["net_mass"].to_numpy(), records["units"].to_numpy()
        lower, upper = self._usual(records, "lower"), self._usual(records, "upper")
        comparable = (mass >= 0) & (units >= 0) & ~np.isnan(lower)
        return _results(
            comparable & is_outside(mass, units, lower, upper), ~comparable & (units > 0)
        )

    def _usual(self, records: pa.Table, column: str) -> NDArray[np.float64]:
        weights = self.weights()
        rows = positions_in(weights.index, records["commodity"])
        return np.append(weights[column].to_numpy(float), np.nan)[rows]

    @cached_property
    def _weights_by_code(self) -> dict[str, dict[str, float]]:
        return self.weights().to_dict("index")

    def facts(self, rule: str, record: Record) -> dict[str, Any]:
        """Why a record fails. `field` is the one at fault, and `offers` are its likely values."""
        commodity, year = record["commodity"], self.lists.year
        if rule == "commodity_valid":
            return {"field": "commodity", "offers": self.lists.successors(commodity), "year": year}
        if rule == "country_valid":
            code = record["country"]
            own = code and _bare(code) == _bare(self.reporter or record["trader"] or "")
            return {"field": "country", "reporter": bool(own)}
        if rule == "not_negative":
            field = next(name for name in MEASURES if (record[name] or 0) < 0)
            return {"field": field, "offers": [-record[field]]}
        usual = self._weights_by_code.get(commodity)
        value, mass, units = (record[name] or 0.0 for name in MEASURES)
        odd = odd_figure(value, mass, units, usual) if usual else {}
        offers = [odd["likely"]] if odd else []
        if rule == "units_present":
            return {"field": "units", "offers": offers if odd.get("field") == "units" else []}
        interval = {k: float(v) if math.isfinite(v) else None for k, v in (usual or {}).items()}
        return {"field": odd.get("field"), "offers": offers, **interval}


def earlier_copies(
    fingerprints: NDArray[np.int64], deliveries: NDArray[np.intp], others: Callable[[Any], pa.Table]
) -> pd.DataFrame:
    """Pairs of rows, `copy` and `original`: alike, and the original from an earlier delivery.

    `others` gives the other columns of some rows. Those that both records have must be equal.
    """
    records = pd.DataFrame({"print": fingerprints, "delivery": deliveries})
    records = records[records["print"].duplicated(keep=False)]
    cells = others(records.index.to_numpy()).to_pandas()
    cells = cells.set_axis(range(cells.shape[1]), axis=1)
    if cells.shape[1]:
        filled = cells.set_axis(records.index).notna().groupby(records["delivery"]).any()
        records = records.join(cells.set_axis(records.index))
    pairs = [pd.DataFrame({"copy": [], "original": []}, dtype=np.intp)]
    by_delivery = dict(list(records.reset_index(names="row").groupby("delivery")))
    for late, copies in by_delivery.items():
        for early in (number for number in by_delivery if number < late):
            shared = [n for n in cells if filled.loc[early, n] and filled.loc[late, n]]
            firsts = by_delivery[early].drop_duplicates(["print", *shared])
            found = copies.merge(firsts, on=["print", *shared])
            pairs.append(pd.DataFrame({"copy": found["row_x"], "original": found["row_y"]}))
    return pd.concat(pairs).drop_duplicates("copy")
