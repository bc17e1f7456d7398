"""Tables 2 and 3 of Nuccitelli (2012) for a scored month."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from core.methods.micro.intervals import LEVELS
from core.methods.micro.selection import NOT_SELECTED, PRICE, REASONS
from core.records import FLOWS

ERROR_LIMITS = (1e4, 1e5, 1e6, 1e7)
ERROR_BANDS = (
    "up to 10,000",
    "10,000 to 100,000",
    "100,000 to 1,000,000",
    "1,000,000 to 10,000,000",
    "over 10,000,000",
)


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
    error = month["potential_error"].to_numpy()
    band = np.zeros(len(month), np.int8)
    for limit in ERROR_LIMITS:
        band += error > limit
    level = month["level"].cat.codes.to_numpy()
    tables = []
    for flow in FLOWS:
        rows = (month["flow"] == flow).to_numpy()
        rows = rows if within is None else rows & within
        if not rows.any():
            continue
        scored = rows & ((reason == NOT_SELECTED) | (reason >= PRICE))
        price = rows & (reason == PRICE)
        reasons = _counts(reason[rows & (reason != NOT_SELECTED)], len(REASONS))
        tables.append(
            FlowTables(
                flow,
                dict(zip(REASONS, reasons, strict=True)),
                dict(zip(LEVELS, _counts(level[price], len(LEVELS)), strict=True)),
                _counts(band[scored], len(ERROR_BANDS)),
                _counts(band[price], len(ERROR_BANDS)),
            )
        )
    return tables


def _counts(codes: NDArray[np.integer], size: int) -> list[int]:
    return np.bincount(codes, minlength=size).tolist()
