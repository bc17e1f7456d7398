"""Callers' columns and settings as clean arrays, or a message that names the rows at fault."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from core.errors import InputError, raise_problems

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Names = str | Sequence[str] | None
MOST_SHOWN = 10


def as_names(names: Names) -> list[str]:
    if names is None:
        return []
    return [names] if isinstance(names, str) else list(names)


def name_rows(index: pd.Index, where: Flags) -> str:
    """Rows by their index labels, so that a file's reader can put line numbers there."""
    positions = np.flatnonzero(where)
    shown = positions[:MOST_SHOWN]
    text = ", ".join(map(str, index[shown] if index.is_unique else shown))
    if len(positions) > MOST_SHOWN:
        text += f" and {len(positions) - MOST_SHOWN:,} more"
    text = f"row {text}" if len(positions) == 1 else f"rows {text}"
    return text if index.is_unique else f"{text} (counting from 0)"


def require_columns(table: pd.DataFrame, names: Iterable[str]) -> None:
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"The table is a {type(table).__name__}. Pass a pandas DataFrame.")
    present = list(table.columns)
    raise_problems(
        f"The table has {present.count(name)} columns named {name!r}. Rename all but one."
        if name in present
        else f"The table has no column {name!r}. Add it, or name one of: "
        f"{', '.join(map(str, present))}."
        for name in dict.fromkeys(names)
        if present.count(name) != 1
    )


def as_series(values: Any, name: str, length: int | None = None) -> pd.Series:
    if not pd.api.types.is_list_like(values) or getattr(values, "ndim", 1) != 1:
        raise InputError(f"{name} must be a list or a single column, with one value a row.")
    try:
        series = values if isinstance(values, pd.Series) else pd.Series(values)
    except TypeError as error:
        raise InputError(f"{name} must be a list or a single column: {error}.") from error
    if length is not None and len(series) != length:
        raise InputError(
            f"{name} has {len(series):,} values for {length:,} rows. Give one value a row."
        )
    return series


def as_numbers(values: ArrayLike, name: str, length: int | None = None) -> Floats:
    """Floats with NaN for what is missing. Other text and infinities are refused."""
    series = as_series(values, name, length)
    if series.dtype.kind in "fiub":
        numbers = series.to_numpy(dtype=float, na_value=np.nan)
        bad = np.isinf(numbers)
    else:
        text = series.astype("str").str.strip()
        numbers = pd.to_numeric(text, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
        bad = ~np.isfinite(numbers) & (text.fillna("") != "").to_numpy()
    if bad.any():
        raise InputError(
            f"{name} is not a finite number in {name_rows(series.index, bad)}: "
            f"got '{series.iloc[int(bad.argmax())]}'. Correct it, or leave it empty."
        )
    return numbers


def number_column(table: pd.DataFrame, name: str) -> Floats:
    require_columns(table, [name])
    return as_numbers(table[name], f"Column {name!r}")


def as_flags(values: ArrayLike, name: str, length: int) -> Flags:
    series = as_series(values, name, length)
    if (bad := ~series.isin([True, False]).to_numpy(dtype=bool)).any():
        raise InputError(
            f"{name} is '{series.iloc[int(bad.argmax())]}' in {name_rows(series.index, bad)}. "
            "Give true or false."
        )
    return series.to_numpy(dtype=bool)


def index_of(values: object) -> pd.Index | None:
    return values.index if isinstance(values, pd.Series) else None


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if value not in list(choices):
        raise InputError(f"{name} is {value!r}. Choose one of: {', '.join(choices)}.")


def check_number(
    name: str, value: Any, lowest: float = 0, highest: float = np.inf, *, strict: bool = False
) -> None:
    """Require a finite number from `lowest` (excluded if `strict`) to `highest`."""
    finite = isinstance(value, Real) and np.isfinite(float(value))
    if not finite or not lowest <= value <= highest or (strict and value == lowest):
        allowed = f"above {lowest:g}" if strict else f"of {lowest:g} or more"
        if highest < np.inf:
            allowed = f"from {lowest:g} to {highest:g}"
        raise InputError(f"{name} is {value!r}. Give a number {allowed}.")


def check_count(name: str, value: object, lowest: int = 0) -> None:
    if not isinstance(value, int | np.integer) or value < lowest:
        raise InputError(f"{name} is {value!r}. Give a whole number of {lowest} or more.")


def with_results(
    table: pd.DataFrame, results: Mapping[str, Any], keys: Collection[str]
) -> pd.DataFrame:
    """Add columns. A caller's column of the same name is kept, with `_input` appended."""
    raise_problems(
        f"Column {name!r} has the name of a result. Rename it." for name in keys if name in results
    )
    renamed = {}
    for name in table.columns.intersection(list(results)):
        renamed[name] = f"{name}_input"
        while renamed[name] in table.columns:
            renamed[name] += "_input"
    return table.rename(columns=renamed).assign(**results)
