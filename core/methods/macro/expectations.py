"""From a long table by period to observed and expected estimates."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from core.errors import InputError, raise_problems
from core.methods.macro.groups import Groups
from core.methods.macro.hierarchy import missing_labels, repeated_cells
from core.methods.macro.inputs import (
    Floats,
    Names,
    as_names,
    check_choice,
    check_count,
    number_column,
    require_columns,
    with_results,
)
from core.methods.macro.periods import Calendar, read_calendar

EXPECTATIONS = ("previous", "year_ago", "median", "seasonal_median", "forecast")
WINDOWED = EXPECTATIONS[2:]
DEFAULT_YEARS = 3
FORECAST_YEARS = 5
FEWEST_TO_FORECAST = 3


def observed_and_expected(
    table: pd.DataFrame,
    *,
    keys: Names,
    value: str = "value",
    period: object = None,
    period_column: str = "period",
    expectation: str = "previous",
    window: int | None = None,
    companions: Mapping[str, str] | None = None,
    absent_is_zero: bool = False,
    add_up: bool = False,
) -> pd.DataFrame:
    """Set one period's estimates beside what earlier periods lead one to expect.

    Returns a row for each cell that occurs in the period or in those behind its expectation: the
    period, `keys`, `observed` and `expected`. Other columns and other periods are not read.

    Args:
        table: One row for each cell in each period.
        keys: The columns that name a cell: the item and the levels.
        value: The column of estimates.
        period: The period to edit; the latest by default.
        period_column: Years, half-years, quarters, months or dates.
        expectation: The "previous" period, the same period a "year_ago", the "median" of the
            last `window` periods (a year's, and at least three), the "seasonal_median" of the
            same period in the last `window` years (three), or the "forecast" by `stepar` from the
            last `window` periods (five years'), which also gives `expected_se`.
        companions: Further columns to treat alike: {"se": "stderr"} adds `observed_se` and
            `expected_se`.
        absent_is_zero: A cell with no row in a period is zero, as in trade. By default it is
            missing.
        add_up: Sum the rows of one cell and period, which are otherwise refused as duplicates.
    """
    keys = as_names(keys)
    sources = {"": value} | {f"_{suffix}": name for suffix, name in (companions or {}).items()}
    require_columns(table, [period_column, *keys, *sources.values()])
    if len({period_column, value, *keys}) < len(keys) + 2:
        raise InputError(f"keys is {keys}. Name each once, and leave out the period and value.")
    calendar = read_calendar(table[period_column])
    now = calendar.find(period)
    months = [now, *earlier_months(calendar, now, expectation, window)]
    slot = pd.Index(months).get_indexer(calendar.months)
    rows, slot = table[slot >= 0], slot[slot >= 0]

    raise_problems(missing_labels(rows, {key: Groups.by_column(rows[key]) for key in keys}))
    cells = Groups.by(rows[keys], len(rows))
    entries = Groups(cells.codes * len(months) + slot, cells.count * len(months), cells.unlabelled)
    if not add_up:
        remedy = "Name the column that tells them apart as a key, or ask to add them up."
        raise_problems(repeated_cells(rows, [period_column, *keys], entries, remedy))
    ages = (now - np.array(months[1:])) // calendar.step
    columns = {}
    for suffix, name in sources.items():
        values = number_column(rows, name)
        grid = entries.sums(values)
        grid[entries.sizes(np.isnan(values)) > 0] = np.nan  # a partial sum would look like a fall
        if absent_is_zero:
            grid[entries.sizes() == 0] = 0
        by_month = grid.reshape(cells.count, len(months))
        columns[f"observed{suffix}"] = by_month[:, 0]
        expected, error = expected_from(by_month[:, 1:], ages, calendar.step, expectation)
        columns[f"expected{suffix}"] = expected
        if error is not None and not suffix:  # a companion named "se" overwrites this column
            columns["expected_se"] = error
    named = rows[keys].iloc[cells.first_rows()].reset_index(drop=True)
    named.insert(0, period_column, calendar.labels[now])
    return with_results(named, columns, keys)


def expected_from(
    values: Floats, ages: NDArray[np.int64], step: int, expectation: str
) -> tuple[Floats, Floats | None]:
    """From a row of earlier values for each cell. Only a forecast has a standard error."""
    if expectation == "forecast":
        return _forecast(values, ages, step)
    owners = np.repeat(np.arange(len(values)), values.shape[1])
    return Groups.by(owners, len(owners)).medians(values.ravel()), None


def _forecast(values: Floats, ages: NDArray[np.int64], step: int) -> tuple[Floats, Floats]:
    """One step ahead, with its standard error. A period that the table lacks is a gap."""
    from core.methods.series.stepar import stepar  # which loads Numba

    history = np.full((len(values), ages.max()), np.nan)
    history[:, ages.max() - ages] = values
    result = stepar(history, lags=max(12 // step, 1))
    forecast = result.forecast[:, 0]
    # A negative expectation would reverse the score of a series that has never been negative.
    forecast = np.where((values < 0).any(axis=1), forecast, np.maximum(forecast, 0))
    return forecast, result.stderr[:, 0]


def earlier_months(calendar: Calendar, now: int, expectation: str, window: int | None) -> list[int]:
    check_choice("expectation", expectation, EXPECTATIONS)
    step = 12 if expectation in ("year_ago", "seasonal_median") else calendar.step
    if expectation == "forecast":
        window = FORECAST_YEARS * max(12 // step, 1) if window is None else window
    elif not expectation.endswith("median"):
        if window is not None:
            raise InputError(f"window has no meaning for {expectation!r}. Leave it out.")
        window = 1
    elif window is None:
        window = max(12 // step, DEFAULT_YEARS)
    check_count("window", window, 1)
    months = [m for m in calendar.labels if 0 < now - m <= window * step and (now - m) % step == 0]
    if not months:
        raise InputError(
            f"The table lacks the earlier period that {expectation!r} needs for "
            f"{calendar.labels[now]}; it runs {calendar.span}. Add that period, or choose "
            "another period or expectation."
        )
    if expectation == "forecast" and len(months) < FEWEST_TO_FORECAST:
        raise InputError(
            f"A forecast of {calendar.labels[now]} needs {FEWEST_TO_FORECAST} earlier periods, "
            f"and has {len(months)}. Add more, or choose another expectation."
        )
    return months
