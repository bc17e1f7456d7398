"""Sensitivity measures, which keep small estimates out of a selection (Farwell 2010, 6.2)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from core.methods.macro.groups import divide
from core.methods.macro.inputs import (
    Flags,
    Floats,
    as_numbers,
    check_number,
    index_of,
    number_column,
)


def magnitude(observed: Floats, expected: Floats, u: float, scale: Floats | None = None) -> Floats:
    """Equation 18, or equation 19 with `scale` as its denominator."""
    size = np.abs(observed)
    np.maximum(size, np.abs(expected), out=size)
    if scale is not None:
        size = divide(size, np.abs(scale))
    return size**u if u else 1 + 0 * size  # NaN ** 0 would be 1


def sensitivity_measure(
    observed: ArrayLike,
    expected: ArrayLike,
    *,
    u: float = 1.0,
    relative_to: ArrayLike | None = None,
) -> pd.Series:
    """How large each estimate is: max(|observed|, |expected|) ** u, with 0 < u <= 1.

    With `relative_to` (the expected estimates, or their targets') the maximum is first divided
    by it, and u is 1 or more. Multiply a score by the result, or set a minimum for it.
    """
    values = as_numbers(observed, "observed")
    scale = None
    if relative_to is None:
        check_number("u", u, 0, 1)
    else:
        check_number("u", u, 1)
        scale = as_numbers(relative_to, "relative_to", len(values))
    measure = magnitude(values, as_numbers(expected, "expected", len(values)), u, scale)
    return pd.Series(measure, index_of(observed), name="sensitivity")


def failed_conditions(
    table: pd.DataFrame,
    minimums: Mapping[str, float] | None,
    small_cell: Mapping[str, float] | None,
) -> dict[str, Flags]:
    """Rows under any of the `minimums`, or under all of `small_cell` (Sigman 2005), by cause.

    A missing figure excludes nothing: an estimate is passed over only if known to be small.
    """

    def under(name: str, least: float) -> Flags:
        check_number(f"The minimum for {name!r}", least)
        return number_column(table, name) < least

    failed = {
        f"{name} under {least}": under(name, least) for name, least in (minimums or {}).items()
    }
    if small_cell:
        failed["very small cell"] = np.logical_and.reduce([under(*x) for x in small_cell.items()])
    return failed
