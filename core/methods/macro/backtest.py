"""Which expectation has done best lately."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.errors import InputError
from core.methods.macro.expectations import EXPECTATIONS, earlier_months, expected_from
from core.methods.macro.groups import Groups, divide
from core.methods.macro.inputs import Floats, number_column
from core.methods.macro.periods import Calendar, read_calendar

TRIALS, FEWEST_TRIALS = 12, 3
_MOST_CELLS = 5000  # the largest, which hold nearly all of the error


@dataclass(frozen=True)
class Backtest:
    errors: dict[str, float]  # by expectation, best first: √(Σ error² / Σ observed²)
    periods: int  # on which all were tried


def backtest(
    table: pd.DataFrame, *, keys: list[str], items: list[str], period: str, absent_is_zero: bool
) -> Backtest | None:
    """Try each expectation on the last twelve periods before this one; None if too few allow it.

    `table` is long, with `period`, `observed` and for ratios `observed_denominator`. Every item
    counts alike, and all expectations are judged on the same figures. Errors are squared, as it is
    the large ones that an edit selects.
    """
    calendar = read_calendar(table["period"])
    now = calendar.find(period)
    recent = [month for month in calendar.labels if month < now][-TRIALS:]
    histories = {name: _histories(calendar, name, now, recent) for name in EXPECTATIONS}
    histories = {name: found for name, found in histories.items() if len(found) >= FEWEST_TRIALS}
    trials = [month for month in recent if all(month in found for found in histories.values())]
    if len(histories) < 2 or len(trials) < FEWEST_TRIALS:
        return None
    cells, months = Groups.by(table[keys], len(table)), pd.Index(list(calendar.labels))
    of_item = Groups.by(table[items].iloc[cells.first_rows()], cells.count) if items else None
    places = cells.codes * len(months) + months.get_indexer(calendar.months)

    def grid(name: str) -> Floats:
        size = cells.count * len(months)
        sums: Floats = np.bincount(places, number_column(table, name), size).astype(float)
        if not absent_is_zero:
            sums[np.bincount(places, minlength=size) == 0] = np.nan
        return sums.reshape(cells.count, len(months))

    grids = [grid(name) for name in ("observed", "observed_denominator") if name in table]
    at, of_item = months.get_indexer(trials), of_item or Groups.single(cells.count)
    sizes = np.nansum(np.abs(grids[0][:, at]), axis=1)
    weights = np.nan_to_num(divide(np.ones(cells.count), of_item.sums(sizes)[of_item.codes]))
    largest = np.argsort(-sizes * weights, kind="stable")[:_MOST_CELLS]
    grids, weights = [each[largest] for each in grids], weights[largest, None]

    def expected(name: str, month: int) -> Floats:
        past = histories[name][month]
        ages, columns = (month - np.array(past)) // calendar.step, months.get_indexer(past)
        above, *below = (expected_from(g[:, columns], ages, calendar.step, name)[0] for g in grids)
        if not below:
            return above
        # A ratio's error, in its numerator's units.
        return np.nan_to_num(divide(above, below[0])) * grids[1][:, months.get_loc(month)]

    observed = grids[0][:, at]
    misses = {n: np.column_stack([expected(n, m) for m in trials]) - observed for n in histories}
    known = np.logical_and.reduce([~np.isnan(miss) for miss in misses.values()])
    if not (total := np.linalg.norm((observed * weights)[known])):
        return None
    errors = {
        n: float(np.linalg.norm((miss * weights)[known]) / total) for n, miss in misses.items()
    }
    # Rounded, so that a tie goes to the simpler expectation.
    return Backtest(dict(sorted(errors.items(), key=lambda e: round(e[1], 9))), len(trials))


def _histories(calendar: Calendar, name: str, now: int, trials: list[int]) -> dict[int, list[int]]:
    """The earlier months behind each trial. None at all if the period itself lacks them."""
    found = {}
    for month in (*trials, now):
        with suppress(InputError):
            found[month] = earlier_months(calendar, month, name, None)
    return found if found.pop(now, None) else {}
