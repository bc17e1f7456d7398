"""Small operations on tables with a series a row."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Rows = Floats | Sequence[Floats]


def last_values(rows: Rows, count: int) -> Floats:
    """A table of each row's last values, with NaN before a shorter row's start."""
    if isinstance(rows, np.ndarray) and rows.shape[1]:
        return rows[:, -count:]
    table = np.full((len(rows), count), np.nan)
    for target, row in zip(table, rows, strict=True):
        target[max(count - len(row), 0) :] = row[-count:]
    return table


def never_negative(rows: Floats) -> Mask:
    return np.asarray(~(rows < 0).any(axis=1))


def quantiles(rows: Floats, shares: list[float]) -> Floats:
    """As `np.nanquantile` by row, which loops in Python and takes minutes on a nation's series."""
    ordered = np.sort(np.c_[rows, np.full(len(rows), np.nan)], axis=1)
    last = np.maximum(np.count_nonzero(~np.isnan(rows), axis=1) - 1, 0)
    place, row = np.outer(shares, last), np.arange(len(rows))
    below, above = (ordered[row, side(place).astype(int)] for side in (np.floor, np.ceil))
    return below + place % 1 * (above - below)
