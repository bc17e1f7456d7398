"""Each trader's value and number of lines, by flow and month."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from core.records import FLOWS


@dataclass(frozen=True)
class MonthTotals:
    traders: pa.Array  # the last is null, for the records without one
    value: NDArray[np.float64]  # a row for each of FLOWS, and a column a trader
    lines: NDArray[np.intp]


@dataclass(frozen=True)
class Months:
    """The arrays have a row a month, oldest first. A flow without a line was not delivered."""

    keys: pd.DataFrame  # flow and trader, for each of their columns
    value: NDArray[np.float64]
    lines: NDArray[np.int32]

    def with_gaps(self, figures: NDArray[np.number]) -> NDArray[np.float32]:
        """For showing: NaN where the flow was not delivered."""
        shown = figures.astype(np.float32)
        for columns in self.keys.groupby("flow").indices.values():
            shown[np.ix_(~self.lines[:, columns].any(axis=1), columns)] = np.nan
        return shown


def total_traders(records: pa.Table) -> MonthTotals:
    """`records` has flow and trader as dictionaries, and value. A missing value adds nothing."""
    traders, flows = records["trader"].combine_chunks(), records["flow"].combine_chunks()
    count = len(traders.dictionary) + 1
    flow = pc.index_in(flows.dictionary, pa.array(FLOWS)).take(flows.indices).to_numpy()
    cell = flow * count + traders.indices.fill_null(count - 1).to_numpy()
    value, lines = (
        np.bincount(cell, weights, len(FLOWS) * count).reshape(len(FLOWS), count)
        for weights in (records["value"].fill_null(0).to_numpy(), None)
    )
    names = pa.concat_arrays([traders.dictionary, pa.nulls(1, pa.string())])
    return MonthTotals(names, value.astype(float), lines)


def side_by_side(months: Sequence[MonthTotals | None]) -> Months:
    """Consecutive months, with None for one that was not delivered. Keys come sorted."""
    held = {n: month for n, month in enumerate(months) if month}
    every = pa.chunked_array([month.traders for month in held.values()], pa.string())
    codes = every.combine_chunks().dictionary_encode(null_encoding="encode")
    order = pc.sort_indices(codes.dictionary).to_numpy()
    places = np.argsort(order)[codes.indices.to_numpy()]
    shape = (len(months), len(FLOWS), len(order))
    value, lines, start = np.zeros(shape), np.zeros(shape, np.int32), 0
    for n, month in held.items():
        own = places[start : (start := start + len(month.traders))]
        value[n][:, own], lines[n][:, own] = month.value, month.lines
    flow, trader = np.nonzero(lines.any(axis=0))
    keys = {"flow": pa.array(FLOWS).take(flow), "trader": codes.dictionary.take(order[trader])}
    return Months(pa.table(keys).to_pandas(), value[:, flow, trader], lines[:, flow, trader])
