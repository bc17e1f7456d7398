"""The flags by which `macro` and `hb` are told which estimates to edit."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from app.cli.common import WorkspaceOption, open_workspace, pairs, progress_bar, tell
from app.cli.flags import flag, takes_flags
from core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from core.files.options import ReadOptions
    from core.methods.macro.backtest import Backtest
    from core.store.workspace import Workspace
    from core.workflow.checks.macro.estimates import Basis, Estimates

FILE, TRADE, EXPECTING, SMALL = "A file", "The workspace's trade", "Expectations", "Small estimates"
SELECT, REPORT, KEEP = "Selection", "Reports", "Cases and versions"
File = Annotated[
    Path | None, typer.Argument(help="A table of estimates. Without it, the workspace's trade.")
]
Top = Annotated[int, flag(REPORT, "Rows shown in each list.", min=0)]
Queue = Annotated[bool, flag(KEEP, "Make the selection the period's cases.", "--queue")]
Selections = Annotated[int | None, flag(SELECT, "Select about this many.", metavar="N", min=0)]
Falls = Annotated[
    bool | None,
    flag(
        SELECT,
        "Also the largest estimates that have lost nine tenths or have no figure.",
        "--falls/--no-falls",
        show_default="unless you set how many are selected",
    ),
]
MedianLevel = Annotated[
    str | None, flag(EXPECTING, "Where medians are taken.", metavar="LEVEL", show_default="total")
]


def _header(help: str, *names: str) -> Any:
    return flag(FILE, help, *names, metavar="HEADER")


@dataclass(frozen=True)
class Wanted:
    """Each field is a flag of both commands."""

    workspace: WorkspaceOption = None
    period: Annotated[
        str | None, typer.Option(metavar="2025-06", help="The period.", show_default="the latest")
    ] = None
    level: Annotated[list[str] | None, _header("A level; repeat it, highest first.")] = None
    item: Annotated[
        list[str] | None, _header("What tells variables or groups apart.", "--item", "--group")
    ] = None
    observed: Annotated[str | None, _header("The estimates.", "--observed", "--current")] = None
    expected: Annotated[str | None, _header("Their expectations.", "--expected", "--previous")] = (
        None
    )
    final: Annotated[str | None, _header("The final values, for the pseudo-bias.")] = None
    column: Annotated[
        list[str] | None,
        flag(FILE, "observed_ or expected_ with denominator, se or cv.", metavar="ROLE=HEADER"),
    ] = None
    period_column: Annotated[str | None, _header("The periods of a long table.")] = None
    crossed: Annotated[bool, flag(FILE, "A label may have several parents.", "--crossed")] = False
    absent_is_zero: Annotated[
        bool, flag(FILE, "No row in a period means zero.", "--absent-is-zero")
    ] = False
    add_up: Annotated[bool, flag(FILE, "Sum the rows of a cell and period.", "--add-up")] = False
    target_rows: Annotated[
        bool, flag(FILE, "Rows with no base level are higher levels' own.", "--target-rows")
    ] = False
    targets: Annotated[
        Path | None, flag(FILE, "Higher levels' expectations, in place of sums.", metavar="FILE")
    ] = None
    name: Annotated[
        str | None, flag(FILE, "Its name in the workspace.", show_default="the file's")
    ] = None
    by: Annotated[str | None, flag(TRADE, "commodity, country or country-chapter.")] = None
    variable: Annotated[str | None, flag(TRADE, "value, net_mass or price.")] = None
    expectation: Annotated[
        str | None,
        flag(
            EXPECTING,
            "given, previous, year_ago, forecast, median, seasonal_median, peers or best.",
        ),
    ] = None
    window: Annotated[int | None, flag(EXPECTING, "Periods behind a median or forecast.")] = None
    minimum: Annotated[
        list[str] | None, flag(SMALL, "Pass over a row under any of these.", metavar="HEADER=N")
    ] = None
    small_cell: Annotated[
        list[str] | None, flag(SMALL, "Pass over a row under all of these.", metavar="HEADER=N")
    ] = None
    sensitivity: Annotated[
        float | None, flag(SMALL, "Add the column sensitivity: size to this power.", metavar="U")
    ] = None
    relative_to: Annotated[
        str | None, flag(SMALL, "Divide size by this level's expectation.", metavar="LEVEL")
    ] = None


_FILE_ONLY = """level item observed expected final column period_column crossed
absent_is_zero add_up target_rows targets name"""
_COMPUTED = ("sensitivity", "observed", "expected")  # columns that a condition may also name


chooses_estimates = takes_flags("wanted", Wanted)


def number(text: str, flag_name: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{flag_name}: {text!r} is not a number. Write it like 1.75.") from None


def numbers(given: Iterable[str] | None, flag_name: str) -> dict[str, float]:
    return {k: number(v, flag_name) for k, v in pairs(given, flag_name, "NAME=NUMBER").items()}


def matching(name: str | None, held: Iterable[str]) -> Any:
    """The column or level that a user's spelling means; the spelling itself if there is none."""
    from core.files.estimates import header_of
    from core.files.table import header_key

    if name is None or name in (held := list(held)):
        return name
    return next((each for each in held if header_key(header_of(each)) == header_key(name)), name)


@dataclass(frozen=True)
class Loaded:
    estimates: "Estimates"
    workspace: "Workspace | None"
    conditions: dict[str, Any]  # the fields of `Settings` that the flags gave
    headers: dict[str, str]  # a file's own names for the figures
    keep: Callable[[], "Estimates"]  # the same estimates, once the workspace holds their table

    def as_given(self, table: "pd.DataFrame") -> "pd.DataFrame":
        from core.files.estimates import column_name

        return table.rename(columns={r: column_name(h) for r, h in self.headers.items() if r != h})


def load(
    file: Path | None, wanted: Wanted, options: "ReadOptions", *, stores: bool, saved: bool = False
) -> Loaded:
    """A file needs the workspace only if the command `stores` something there or reads from it.

    With `saved`, the version in force gives the expectation that the flags do not.
    """
    from core.workflow.checks.macro import sources, starting, trade
    from core.workflow.checks.macro.estimates import (
        GIVEN,
        PEERS,
        Basis,
        periods_in,
        table_estimates,
    )
    from core.workflow.office.access import operator

    misplaced = ["by", "variable"] if file else _FILE_ONLY.split()
    if wrong := [name.replace("_", "-") for name in misplaced if getattr(wanted, name)]:
        place = "the workspace's trade. Leave out the file" if file else "a file. Name the file"
        raise InputError(f"--{wrong[0]} is for {place}, or the flag.")
    if file is None and wanted.workspace is None:
        raise InputError("Name a file of estimates, or a workspace with -w DIR for its trade.")
    expectation = wanted.expectation and wanted.expectation.replace("-", "_")
    period = sources.period_named(wanted.period)
    basis = Basis(None, wanted.by, wanted.variable, period, expectation, wanted.window)
    if (best := expectation == starting.BEST) and wanted.window is not None:
        raise InputError("--expectation best tries each with its usual window. Leave out --window.")
    if file is None:
        workspace = open_workspace(wanted.workspace)
        basis = starting.as_saved(workspace, basis) if saved else basis
        with progress_bar("Totalling") as progress:
            trade.total_months(workspace, trade.for_backtest(basis) if best else basis, progress)
        if best:
            basis = _best(basis, trade.trade_backtest(workspace, basis))
        totals = sources.estimates_of(workspace, operator(), basis)
        tell(*totals.cautions, prefix="Warning: ")
        return Loaded(totals, workspace, _conditions(wanted, totals), {}, lambda: totals)

    opened = open_workspace(wanted.workspace) if stores else None
    table = sources.read_user_table(file, options, _layout(wanted))
    tell(*table.notices)
    if saved and opened:
        basis = starting.as_saved(opened, basis, wanted.name or file.stem)
    if best:
        basis = _best(basis, starting.table_backtest(table.frame, table.layout, period))
    estimates = table_estimates(file.name, table.frame, table.layout, basis)
    own_rows = estimates.basis.expectation in (GIVEN, PEERS)
    if own_rows and len(periods := periods_in(table.frame)) > 1:
        tell(f"Only {estimates.basis.period} is edited, of {len(periods):,} periods. See --period.")
    if wanted.targets:
        estimates = sources.with_targets(estimates, table.layout, wanted.targets, options)
    if stores:
        estimates = replace(estimates, name=wanted.name or file.stem)

    def keep() -> "Estimates":
        assert opened is not None
        kept = sources.keep_table(opened, operator(), table, estimates.name, basis)
        return replace(estimates, basis=replace(estimates.basis, table=kept.id))

    headers = dict(table.layout.columns) if own_rows else {}
    if estimates.basis.expectation == PEERS:  # its expectations are not the file's
        headers = {role: h for role, h in headers.items() if not role.startswith("expected")}
    return Loaded(estimates, opened, _conditions(wanted, estimates), headers, keep)


def _best(basis: "Basis", tried: "Backtest | None") -> "Basis":
    from app.words.macro import backtest_sentence
    from core.workflow.checks.macro.starting import with_best

    tell(backtest_sentence(tried))
    return with_best(basis, tried)


def _layout(wanted: Wanted) -> Any:
    from core.files.estimates import Layout

    roles = {"observed": wanted.observed, "expected": wanted.expected, "final": wanted.final}
    limited = numbers(wanted.minimum, "--minimum") | numbers(wanted.small_cell, "--small-cell")
    return Layout(
        levels=wanted.level or [],
        items=wanted.item or [],
        columns=pairs(wanted.column, "--column", "ROLE=HEADER")
        | {r: h for r, h in roles.items() if h},
        period=wanted.period_column,
        figures=[name for name in limited if name not in _COMPUTED],
        crossed=wanted.crossed,
        absent_is_zero=wanted.absent_is_zero,
        add_up=wanted.add_up,
        target_rows=wanted.target_rows,
    )


def _conditions(wanted: Wanted, estimates: "Estimates") -> dict[str, Any]:
    def least(given: list[str] | None, flag_name: str) -> dict[str, float] | None:
        found = numbers(given, flag_name).items()
        return {matching(name, estimates.figures): value for name, value in found} or None

    conditions = {
        "minimums": least(wanted.minimum, "--minimum"),
        "small_cell": least(wanted.small_cell, "--small-cell"),
        "sensitivity": wanted.sensitivity,
        "relative_to": matching(wanted.relative_to, estimates.scored_levels),
    }
    return {name: value for name, value in conditions.items() if value is not None}
