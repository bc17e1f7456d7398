"""Reading and checking what `impact` is given."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from core.errors import InputError
from core.methods.series.stepar import as_rows

Numbers = ArrayLike | Mapping[Any, float]  # in order, or by label


def read_components(components: pd.DataFrame | Mapping[str, ArrayLike]) -> pd.DataFrame:
    """Periods by components, as floats, with NaN for every value that is not finite."""
    try:
        frame = pd.DataFrame(components)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"components cannot be read ({error}). Give a column a component and a row a period."
        ) from None
    if len(frame) < 2 or frame.empty:
        raise InputError(
            f"components has {len(frame)} periods and {frame.shape[1]} components. "
            "Give at least two rows (periods) and one column."
        )
    for labels, kind in [(frame.columns, "component"), (frame.index, "period")]:
        if labels.has_duplicates:
            twice = labels[labels.duplicated()][0]
            raise InputError(f"The {kind} {twice} appears twice. Add its values up, or rename one.")
    dates = _dates(frame.index)
    if dates is not None and not dates.is_monotonic_increasing:
        late = np.flatnonzero(dates[1:] < dates[:-1])[0]
        raise InputError(
            f"The period {frame.index[late + 1]} follows {frame.index[late]}. "
            "Sort the rows, oldest first."
        )
    values = as_rows(frame, "components")
    return pd.DataFrame(np.where(np.isfinite(values), values, np.nan), frame.index, frame.columns)


def periods_a_year(periods: pd.Index) -> int:
    """The frequency that the labels show, or 12 if they are not dates."""
    dates = _dates(periods)
    if dates is None:
        return 12
    steps = np.diff(dates.year * 12 + dates.month)
    step = int(steps.min())
    if step == 0 or 12 % step:
        raise InputError(f"The periods are {step} months apart. Give frequency, or forecast.")
    if (skips := np.flatnonzero(steps != step)).size:
        raise InputError(
            f"Periods are missing between {periods[skips[0]]} and {periods[skips[0] + 1]}. "
            "Add rows for them: zeros if nothing happened, empty if unknown."
        )
    return 12 // step


def last_two_totals(values: pd.DataFrame, aggregate: Numbers | None) -> tuple[float, float]:
    """The aggregate in the previous period and in the last."""
    if aggregate is None:
        # Leave out a component that is missing in either period: its gap would look like growth.
        previous, last = values.iloc[-2:].dropna(axis=1).sum(axis=1)
    else:
        previous, last = _align(aggregate, values.index, "aggregate", "period", extra=True)[-2:]
    if not np.isfinite([previous, last]).all() or previous == 0:
        raise InputError(
            f"The aggregate is {previous} in {values.index[-2]} and {last} in {values.index[-1]}, "
            "so it has no growth rate. Give values for both periods, the first of them not zero."
        )
    return float(previous), float(last)


def by_component(values: Numbers | None, names: pd.Index, name: str) -> pd.Series:
    """One number a component, matched by name if it has names; NaN where there is none."""
    if values is None:
        return pd.Series(np.nan, names)
    return pd.Series(_align(values, names, name, "component", extra=False), names)


def _align(values: Any, labels: pd.Index, name: str, kind: str, *, extra: bool) -> np.ndarray:
    if isinstance(values, Mapping):
        values = pd.Series(values, dtype=object)
    # A plain 0, 1, 2 index names nothing: such a series is read in order.
    unnamed = isinstance(values, pd.Series) and isinstance(values.index, pd.RangeIndex)
    if isinstance(values, pd.Series) and not (unnamed and labels.dtype.kind != "i"):
        unknown = [] if extra else [label for label in values.index if label not in labels]
        if wrong := [*unknown, *values.index[values.index.duplicated()]]:
            raise InputError(
                f"{name} names the {kind} {wrong[0]!r}, which is unknown or repeated. "
                "Use the labels of components, once each."
            )
        values = values.reindex(labels)
    numbers = as_rows(values, name)
    if numbers.shape != (1, len(labels)):
        raise InputError(
            f"{name} has shape {np.shape(values)}. Give {len(labels)} values, one a {kind}."
        )
    return numbers[0]


def _dates(periods: pd.Index) -> pd.DatetimeIndex | None:
    if isinstance(periods, pd.PeriodIndex):
        return periods.to_timestamp()
    if isinstance(periods, pd.DatetimeIndex):
        return periods
    # Text such as 2024, 2024Q3 or 2024-07. Day-first and month-first dates cannot be told apart.
    text = [str(label) for label in periods]
    if not all(re.fullmatch(r"(19|20)\d\d(-?Q[1-4]|-\d\d(-\d\d)?)?", label) for label in text):
        return None
    try:
        return pd.DatetimeIndex([pd.Period(label).start_time for label in text])
    except ValueError:
        return None
