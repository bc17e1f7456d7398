"""Tables 2 and 3 of Nuccitelli (2012) for a scored month."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from core.methods.micro.intervals import LEVELS
from core.methods.micro.selection import PRICE, REASONS
from core.records import FLOWS

ERROR_LIMITS = (1e4, 1e5, 1e6, 1e7)  # between the bands of table 3


@dataclass(frozen=True)
class FlowTables:
    flow: str
    by_reason: dict[str, int]
    price_by_level: dict[str, int]  # table 2
    records_by_band: list[int]  # table 3, net of the records reviewed regardless
    price_by_band: list[int]


def paper_tables(
    month: pd.DataFrame, reason: NDArray[np.int8], within: NDArray[np.bool_] | None = None
) -> list[FlowTables]:
    """One for each flow that has records. `reason` holds positions in REASONS."""
    error, flow = month["potential_error"].to_numpy(), month["flow"].array
    band = np.zeros(len(month), np.int8)
    for limit in ERROR_LIMITS:
        band += error > limit
    # Count by flow, reason, level and band at once. Index 0 means no reason, or no level.
    shape = (len(flow.categories), len(REASONS) + 1, len(LEVELS) + 1, len(ERROR_LIMITS) + 1)
    cell = flow.codes.astype(np.int16)
    for size, codes in zip(
        shape[1:], (reason + 1, month["level"].array.codes + 1, band), strict=True
    ):
        cell = cell * size + codes
    counts = np.bincount(cell if within is None else cell[within], minlength=np.prod(shape))
    by_flow = dict(zip(flow.categories, counts.reshape(shape), strict=True))
    return [_tables(name, by_flow[name]) for name in FLOWS if np.any(by_flow.get(name, 0))]


def _tables(flow: str, counts: NDArray[np.intp]) -> FlowTables:
    unselected, selected = counts[0], counts[1:]
    return FlowTables(
        flow,
        dict(zip(REASONS, selected.sum(axis=(1, 2)).tolist(), strict=True)),
        dict(zip(LEVELS, selected[PRICE, 1:].sum(axis=1).tolist(), strict=True)),
        (unselected + selected[PRICE:].sum(axis=0)).sum(axis=0).tolist(),
        selected[PRICE].sum(axis=0).tolist(),
    )
