"""One period's estimates beside their expectations: the first step of a macro-edit."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Any

import pandas as pd

from core.errors import InputError
from core.files.estimates import ROW, Layout, column_name
from core.messages import joined, lines_of, placed
from core.methods.macro.expectations import EXPECTATIONS, observed_and_expected
from core.methods.macro.groups import Groups
from core.methods.macro.hierarchy import all_levels, read_hierarchy
from core.methods.macro.inputs import check_choice

GIVEN, PEERS = "given", "peers"  # the table's own column; the median of the other estimates
_ABOVE = "(all)"  # stands for an empty level while a target's history is read


@dataclass(frozen=True)
class Basis:
    """Which estimates, and against what."""

    table: int | None = None  # a user's table in the workspace; None for its trade, or for a file
    by: str | None = None  # for trade: the hierarchy
    variable: str | None = None  # and what is totalled
    period: str | None = None
    expectation: str | None = None
    window: int | None = None
    # For trade: the month's totals as they were first shown, so that a page holds still while
    # clerks decide. None for the latest.
    edition: str | None = None


@dataclass(frozen=True, eq=False)
class Estimates:
    """`table` has the keys and those of `core.files.estimates.ROLES` that apply. Never alter it."""

    name: str
    basis: Basis
    table: pd.DataFrame
    levels: list[str]
    items: list[str]
    crossed: bool = False
    figures: tuple[str, ...] = ()
    targets: pd.DataFrame | None = None
    cautions: tuple[str, ...] = ()
    drawn_from: dict[str, Any] | None = None  # for trade: each month's files, and the last decision

    @property
    def is_trade(self) -> bool:
        return self.basis.by is not None

    @property
    def is_ratio(self) -> bool:
        return "observed_denominator" in self.table

    @property
    def key_columns(self) -> list[str]:
        return [*self.items, *self.levels]

    @property
    def scored_levels(self) -> list[str]:
        return all_levels(self.levels)

    @property
    def measures(self) -> list[str]:
        """What the table has the columns to score."""
        held = set(self.table)
        return [
            "estimate",
            *(m for m in ("se", "cv") if {f"observed_{m}", f"expected_{m}"} <= held),
        ]

    @cached_property
    def item_groups(self) -> Groups:
        rows = len(self.table)
        return Groups.by(self.table[self.items], rows) if self.items else Groups.single(rows)

    @cached_property
    def keys(self) -> pd.Series:
        return keys_of(self.table, self.key_columns)


def keys_of(table: pd.DataFrame, columns: list[str]) -> pd.Series:
    """A text that names each estimate in every period and every version of its table."""
    parts = (table[name].str.replace("/", "//", regex=False) for name in columns)
    return reduce(lambda above, below: above + " / " + below, parts)


@contextmanager
def about(name: str) -> Iterator[None]:
    """Say which table an error's row numbers belong to."""
    try:
        yield
    except InputError as error:
        lines = (placed(name, line) for line in lines_of(error.message))
        raise InputError(joined(lines), field=error.field) from None


def periods_in(frame: pd.DataFrame) -> list[str]:
    return sorted(frame["period"].unique()) if "period" in frame else []


def expectations_for(frame: pd.DataFrame) -> list[str]:
    """Those that a table's shape allows, the default first."""
    dated = EXPECTATIONS if len(periods_in(frame)) > 1 and ROW not in frame else ()
    return [*([GIVEN] if "expected" in frame else []), *dated, PEERS]


def keys_in(layout: Layout) -> tuple[list[str], list[str]]:
    """The columns of the items, and those of the levels."""
    items, levels = ([column_name(h) for h in part] for part in (layout.items, layout.levels))
    return items, levels or [ROW]


def table_estimates(name: str, frame: pd.DataFrame, layout: Layout, basis: Basis) -> Estimates:
    """`frame` is as `read_estimates` gives it. Each estimate keeps the number of its latest row."""
    (items, levels), figures = keys_in(layout), [column_name(h) for h in layout.figures]
    with about(name):
        basis = _settle(frame, basis)
        above = frame[levels[-1]].isna() & layout.target_rows
        table = _one_period(frame[~above], [*items, *levels], figures, layout, basis)
        read_hierarchy(table, levels, items, crossed=layout.crossed)
        targets = None
        if above.any():
            rows = frame[above].fillna(dict.fromkeys(levels, _ABOVE))
            targets = _one_period(rows, [*items, *levels], [], layout, basis)
            targets = targets.assign(**{n: targets[n].mask(targets[n] == _ABOVE) for n in levels})
    return Estimates(name, basis, table, levels, items, layout.crossed, tuple(figures), targets)


def _settle(frame: pd.DataFrame, basis: Basis) -> Basis:
    periods, allowed = periods_in(frame), expectations_for(frame)
    if len(periods) > 1 and ROW in frame and "expected" not in frame:
        raise InputError("It has several periods, so name the levels that tell its series apart.")
    if periods and basis.period not in (None, *periods):
        raise InputError(
            f"There is no period {basis.period}. Choose one from {periods[0]} to {periods[-1]}."
        )
    expectation = basis.expectation or allowed[0]
    check_choice("The expectation", expectation, allowed)
    period = basis.period or max(periods, default=None)
    return replace(basis, period=period, expectation=expectation)


def _one_period(
    frame: pd.DataFrame, keys: list[str], figures: list[str], layout: Layout, basis: Basis
) -> pd.DataFrame:
    errors = [name for name in ("se", "cv") if f"observed_{name}" in frame]
    if layout.add_up and (errors or basis.expectation in (GIVEN, PEERS)):
        raise InputError("Only totals by period can be added up. Give one row for each estimate.")
    if basis.expectation in (GIVEN, PEERS):
        table = frame[frame["period"] == basis.period] if "period" in frame else frame
        if basis.expectation == PEERS:
            table = table.rename(
                columns={n: f"{n}_input" for n in ("expected", "expected_denominator")}
            )
    else:
        paired = [n for n in ("denominator", *errors) if f"observed_{n}" in frame]
        carried = {str(n): name for n, name in enumerate([*figures, "final"]) if name in frame}
        table = observed_and_expected(
            frame,
            keys=keys,
            value="observed",
            period=basis.period,
            expectation=str(basis.expectation),
            window=basis.window,
            companions={name: f"observed_{name}" for name in paired} | carried,
            absent_is_zero=layout.absent_is_zero,
            add_up=layout.add_up,
        )
        table = table.drop(columns=[f"expected_{n}" for n in carried])
        table = table.rename(columns={f"observed_{n}": name for n, name in carried.items()})
        if "denominator" in paired and "se" not in paired:
            # The forecast's standard error is that of the numerator, not of the ratio.
            table = table.drop(columns="expected_se", errors="ignore")
        past = frame[frame["period"] <= basis.period].sort_values("period", kind="stable")
        latest = past[keys].drop_duplicates(keep="last")
        places = pd.MultiIndex.from_frame(latest).get_indexer(pd.MultiIndex.from_frame(table[keys]))
        table = table.set_axis(latest.index[places]).sort_index()
    return _with_variation(table)


def _with_variation(table: pd.DataFrame) -> pd.DataFrame:
    """Coefficients of variation follow from standard errors."""
    if "observed_cv" in table or not {"observed_se", "expected_se", "expected"} <= set(table):
        return table
    variation = {}
    for side in ("observed", "expected"):
        size = (table[side] / table.get(f"{side}_denominator", 1)).abs()
        variation[f"{side}_cv"] = table[f"{side}_se"] / size.where(size > 0)
    return table.assign(**variation)
