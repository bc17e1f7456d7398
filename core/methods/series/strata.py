"""Monthly totals by stratum, under sorted integer keys: a million series are mostly zeros."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Keys = NDArray[np.int64]
Codes = dict[str, pa.Array]  # each dimension's codes, sorted; flow comes first


@dataclass(frozen=True)
class Totals:
    """One month. A key numbers a combination of `codes`."""

    codes: Codes
    keys: Keys
    sums: dict[str, Floats]  # measure: a total for each key
    flows: frozenset[str]  # those with any stratum; of the others, nothing is known
    wholes: dict[str, dict[str, float]]  # measure: flow: its total, records without codes included

    def under(self, codes: Codes) -> "Totals":
        """The same totals keyed by `codes`. Strata with a code that is not there are dropped."""
        places = np.unravel_index(self.keys, _shape(self.codes))
        moved = [
            _positions(own, codes[name])[place]
            for (name, own), place in zip(self.codes.items(), places, strict=True)
        ]
        keys, named = _ravel(moved, codes)
        sums = {measure: total[named] for measure, total in self.sums.items()}
        return replace(self, codes=codes, keys=keys, sums=sums)

    def at(self, keys: Keys, measure: str) -> Floats:
        """The totals of these strata: 0 without trade, NaN if the flow was not delivered."""
        if not len(keys):
            return np.zeros(0)
        known = [flow in self.flows for flow in self.codes["flow"].to_pylist()]
        values = np.where(known, 0.0, np.nan)[keys // np.prod(_shape(self.codes)[1:], dtype=int)]
        own = slice(*np.searchsorted(self.keys, [keys[0], keys[-1] + 1]))
        places = np.searchsorted(keys, self.keys[own])
        found = keys[places] == self.keys[own]
        values[places[found]] = self.sums[measure][own][found]
        return values


def encode(records: pa.Table, by: Sequence[str]) -> tuple[Codes, Keys]:
    """The codes, and the keys of the records that have every code."""
    codes, places = _encode_columns(records, by)
    return codes, _ravel(places, codes)[0]


def total_month(records: pa.Table, by: Sequence[str], measures: Sequence[str]) -> Totals:
    """A missing figure adds nothing."""
    codes, places = _encode_columns(records, by)
    keys, named = _ravel(places, codes)
    keys, which = np.unique(keys, return_inverse=True)
    figures = {name: records[name].fill_null(0).to_numpy() for name in measures}
    sums = {
        name: np.bincount(which, figure[named], len(keys)).astype(float)
        for name, figure in figures.items()
    }
    names, flow = codes["flow"].to_pylist(), places[0]
    wholes = {
        name: dict(zip(names, np.bincount(flow, figure, len(names)).tolist(), strict=True))
        for name, figure in figures.items()
    }
    present = np.flatnonzero(np.bincount(flow[named]))
    return Totals(codes, keys, sums, frozenset(names[i] for i in present), wholes)


class Panel:
    """Every stratum that occurs in any month, in order of its codes."""

    def __init__(self, months: list[Totals | None]) -> None:
        """`months` are consecutive, with None for one not delivered. The list is modified."""
        held = [month.codes for month in months if month]
        self.codes = {
            name: _sorted(pc.unique(pa.chunked_array([codes[name] for codes in held])))
            for name in held[0]
        }
        self.keys = np.zeros(0, np.int64)
        for n, month in enumerate(months):
            if month:
                months[n] = month = month.under(self.codes)
                merged = np.sort(np.r_[self.keys, month.keys], kind="stable")
                self.keys = merged[np.diff(merged, prepend=-1) > 0]
        self.months = months

    def strata(self) -> pa.Table:
        places = np.unravel_index(self.keys, _shape(self.codes))
        columns = zip(self.codes.items(), places, strict=True)
        return pa.table({name: codes.take(place) for (name, codes), place in columns})

    def unknown(self, flow: str) -> list[int]:
        """The months, from 0, in which nothing is known of this flow."""
        return [n for n, month in enumerate(self.months) if not month or flow not in month.flows]

    def series(self, rows: NDArray[np.intp], measure: str) -> Floats:
        """A row for each of these strata and a column a month. `rows` must be ascending."""
        table = np.full((len(self.months), len(rows)), np.nan)
        keys = self.keys[rows]
        for n, month in enumerate(self.months):
            if month:
                table[n] = month.at(keys, measure)
        return np.ascontiguousarray(table.T)


def _encode_columns(records: pa.Table, by: Sequence[str]) -> tuple[Codes, list[Keys]]:
    codes, places = zip(*(_encode_column(records[name]) for name in by), strict=True)
    return dict(zip(by, codes, strict=True)), list(places)


def _encode_column(column: pa.ChunkedArray) -> tuple[pa.Array, Keys]:
    """The sorted codes, and each record's place among them, or -1."""
    if not pa.types.is_dictionary(column.type):
        column = column.cast(pa.string()).dictionary_encode()
    merged = column.combine_chunks()
    codes = _sorted(merged.dictionary)
    places = np.r_[_positions(merged.dictionary, codes), -1]
    return codes, places[merged.indices.fill_null(-1).to_numpy()]


def _sorted(codes: pa.Array) -> pa.Array:
    return codes.drop_null().sort()


def _positions(codes: pa.Array, among: pa.Array) -> Keys:
    return pc.index_in(codes, among).fill_null(-1).to_numpy().astype(np.int64)


def _shape(codes: Codes) -> tuple[int, ...]:
    return tuple(max(len(own), 1) for own in codes.values())


def _ravel(places: list[Keys], codes: Codes) -> tuple[Keys, NDArray[np.bool_] | slice]:
    """The keys of the entries that have a place in every dimension, and which those are."""
    keys, named = np.zeros(len(places[0]), np.int64), np.ones(len(places[0]), bool)
    for place, size in zip(places, _shape(codes), strict=True):
        keys *= size
        keys += place
        named &= place >= 0
    return (keys, slice(None)) if named.all() else (keys[named], named)
