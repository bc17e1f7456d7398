"""The workspace's edited trade, as a table of estimates."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import pandas as pd
from sqlalchemy import func, select

from core.errors import InputError
from core.files.writer import replacing
from core.methods.macro.backtest import TRIALS, Backtest, backtest
from core.methods.macro.expectations import (
    DEFAULT_YEARS,
    EXPECTATIONS,
    FORECAST_YEARS,
    observed_and_expected,
)
from core.methods.macro.inputs import check_choice, check_count
from core.months import month_name, month_number, shift_month
from core.parallel import Progress
from core.scopes import RECORDS, trade_scope
from core.store.models import Case, MonthFile, PeriodPlan
from core.store.workspace import Workspace
from core.workflow.checks.macro.estimates import Basis, Estimates, keys_of
from core.workflow.checks.macro.recoding import Recoding, finest_goods, recoded_totals
from core.workflow.office.periods import month_of, months_of
from core.workflow.records.declared import current_files
from core.workflow.records.edited import last_decision
from core.workflow.records.totals import Where, edited_totals

HIERARCHIES = {
    "commodity": ("chapter", "heading", "commodity"),
    "country": ("country",),
    "country-chapter": ("country", "chapter"),
}
# The columns of the totals behind each variable: a numerator, and for a ratio its denominator.
VARIABLES = {"value": ("value",), "net_mass": ("net_mass",), "price": ("value", "net_mass")}
NO_CODE = "(none)"
_MONTHS_BACK = {"previous": 1, "year_ago": 1, "median": 12, "seasonal_median": DEFAULT_YEARS}
_MONTHS_BACK["forecast"] = 12 * FORECAST_YEARS

Sheets = tuple[tuple[str, Path], ...]  # each month, and where its totals are kept


def settle(workspace: Workspace, basis: Basis) -> Basis:
    basis = replace(
        basis,
        by=basis.by or "commodity",
        variable=basis.variable or "value",
        expectation=basis.expectation or "previous",
        period=month_of(workspace, basis.period),
    )
    check_choice("The hierarchy", basis.by, HIERARCHIES)
    check_choice("The variable", basis.variable, VARIABLES)
    check_choice("The expectation", basis.expectation, EXPECTATIONS)
    if basis.window is not None:
        check_count("window", basis.window, 1)
    return basis


def scope_of_trade(basis: Basis) -> str:
    by = basis.by or "commodity"
    check_choice("The hierarchy", by, HIERARCHIES)
    return trade_scope(basis.variable or "value", ["flow", *HIERARCHIES[by]])


def for_backtest(basis: Basis) -> Basis:
    """A basis that reads every month on which the expectations are tried."""
    return replace(basis, expectation="forecast", window=_MONTHS_BACK["forecast"] + TRIALS)


def _months(workspace: Workspace, basis: Basis) -> list[str]:
    period, expectation = str(basis.period), str(basis.expectation)
    step = 12 if expectation in ("year_ago", "seasonal_median") else 1
    reach = step * (basis.window or _MONTHS_BACK[expectation])
    ages = {month: month_number(period) - month_number(month) for month in months_of(workspace)}
    months = [month for month, age in ages.items() if 0 <= age <= reach and age % step == 0]
    if len(months) < 2:
        raise InputError(
            f"This expectation needs the records of {month_name(shift_month(period, -step))}. "
            "Import that month, or choose another expectation."
        )
    return months


def _moves(workspace: Workspace, months: Sequence[str], by: str) -> dict[str, dict[str, str]]:
    """For each month, the way from its codes to those of the last."""
    recoding = Recoding.between(workspace, months[0], months[-1])
    level = finest_goods(HIERARCHIES[by])
    return {month: recoding.moves(month, level) if level else {} for month in months}


def _sheets(workspace: Workspace, months: Sequence[str], by: str) -> Sheets:
    """A sheet's name changes whenever a delivery, a decision or a code change could alter it."""
    moves = _moves(workspace, months, by)
    with workspace.read() as session:
        current = select(MonthFile.period, MonthFile.path).filter_by(state="current")
        files = session.execute(current.order_by(MonthFile.id)).all()
        closed = {plan.period: plan.closed_at for plan in session.scalars(select(PeriodPlan))}
        entries = select(Case.period, func.sum(Case.version)).group_by(Case.period)
        still_open = Case.period.in_([month for month in months if not closed.get(month)])
        logged = dict(session.execute(entries.where(still_open, Case.scope == RECORDS)).all())

    def path(month: str) -> Path:
        delivered = [p for m, p in files if m == month]
        state = (by, closed.get(month), logged.get(month), delivered, moves[month])
        digest = hashlib.sha256(repr(state).encode()).hexdigest()[:24]
        return workspace.root / "scratch" / "totals" / f"{month}-{digest}.parquet"

    return tuple((month, path(month)) for month in months)


def _totals(
    workspace: Workspace, sheets: Sheets, by: str, progress: Progress | None = None
) -> pd.DataFrame:
    keys, parts = ["flow", *HIERARCHIES[by]], []
    moves = _moves(workspace, [month for month, _ in sheets], by)
    for month, path in sheets:
        try:
            totals = pd.read_parquet(path)
        except FileNotFoundError:
            totals = recoded_totals(workspace, month, keys, {}, moves[month])
            totals[keys] = totals[keys].astype("str").fillna(NO_CODE)
            path.parent.mkdir(parents=True, exist_ok=True)
            with replacing(path) as stream:
                totals.to_parquet(stream)
        parts.append(totals.assign(period=month))
        if progress:
            progress(len(parts) / len(sheets))
    return pd.concat(parts, ignore_index=True)


def records_to_total(workspace: Workspace, basis: Basis) -> int:
    """How many records must be read before these estimates can be shown."""
    basis = settle(workspace, basis)
    sheets = _sheets(workspace, _months(workspace, basis), str(basis.by))[:-1]
    lacking = MonthFile.period.in_([month for month, path in sheets if not path.exists()])
    with workspace.read() as session:
        rows = select(func.sum(MonthFile.rows)).where(lacking, MonthFile.state == "current")
        return session.scalar(rows) or 0


def total_months(workspace: Workspace, basis: Basis, progress: Progress) -> None:
    basis = settle(workspace, basis)
    sheets = _sheets(workspace, _months(workspace, basis), str(basis.by))
    _totals(workspace, sheets, str(basis.by), progress)


def trade_estimates(workspace: Workspace, basis: Basis) -> Estimates:
    basis = settle(workspace, basis)
    *earlier, (month, path) = _sheets(workspace, _months(workspace, basis), str(basis.by))
    if basis.edition not in (None, path.stem):
        path = next((p for p in path.parent.glob(f"{month}-*") if p.stem == basis.edition), path)
    level = finest_goods(HIERARCHIES[str(basis.by)])
    cautions = Recoding.between(workspace, earlier[0][0], month).caution(level) if level else []
    sheets = (*earlier, (month, path))
    return _estimates(workspace, replace(basis, edition=path.stem), sheets, tuple(cautions))


@lru_cache(maxsize=4)
def _estimates(
    workspace: Workspace, basis: Basis, sheets: Sheets, cautions: tuple[str, ...]
) -> Estimates:
    with workspace.read() as session:
        files = {month: [file.id for file in current_files(session, month)] for month, _ in sheets}
        drawn_from = {"files": files, "last_decision": last_decision(session)}
    levels, (value, *below) = list(HIERARCHIES[str(basis.by)]), VARIABLES[str(basis.variable)]
    totals = _totals(workspace, sheets, str(basis.by))
    table = observed_and_expected(
        totals,
        keys=["flow", *levels],
        value=value,
        period=basis.period,
        expectation=str(basis.expectation),
        window=basis.window,
        companions={"records": "records"} | dict(zip(["denominator"], below, strict=False)),
        absent_is_zero=True,
    )
    # An estimate whose records have all gone missing is no small cell.
    counts = ["observed_records", "expected_records"]
    table["records"] = table[counts].max(axis=1).round()
    table = table.drop(columns=counts + (["expected_se"] if below else []), errors="ignore")
    name = f"Trade {basis.variable} by {basis.by}".replace("_", " ").replace("-", " and ")
    table = table.sort_values(["flow", *levels], ignore_index=True)
    if basis.variable == "net_mass":
        earlier = totals[totals["period"] != basis.period]
        table["usual_price"] = _prices(table[["flow", *levels]], earlier, totals)
    return Estimates(
        name,
        basis,
        table,
        levels,
        ["flow"],
        crossed=True,
        figures=("records",),
        cautions=cautions,
        drawn_from=drawn_from,
    )


def _prices(cells: pd.DataFrame, *sources: pd.DataFrame) -> pd.Series:
    """Value over mass, from the first totals that have both for the cell, or else for its flow."""
    prices = pd.Series(float("nan"), cells.index)
    for keys in (list(cells), ["flow"]):
        for totals in sources:
            both = totals[(totals["value"] > 0) & (totals["net_mass"] > 0)]
            sums = both.groupby(keys)[["value", "net_mass"]].sum()
            price = (sums["value"] / sums["net_mass"]).rename("price")
            prices = prices.fillna(cells.join(price, on=keys)["price"])
    return prices


def trade_backtest(workspace: Workspace, basis: Basis) -> Backtest | None:
    basis = settle(workspace, for_backtest(basis))
    # The month itself takes no part, so a decision on it does not make the trials run again.
    *earlier, _ = _sheets(workspace, _months(workspace, basis), str(basis.by))
    return _backtest(workspace, replace(basis, edition=None), tuple(earlier))


@lru_cache(maxsize=8)
def _backtest(workspace: Workspace, basis: Basis, earlier: Sheets) -> Backtest | None:
    sheets = _sheets(workspace, _months(workspace, basis), str(basis.by))
    return backtest(
        _in_roles(_totals(workspace, sheets, str(basis.by)), basis),
        keys=["flow", *HIERARCHIES[str(basis.by)]],
        items=["flow"],
        period=str(basis.period),
        absent_is_zero=True,
    )


def with_present_figures(
    workspace: Workspace, estimates: Estimates, where: Where | None = None
) -> Estimates:
    """The same expectations, beside the edited records' totals: for all estimates, or for one."""
    basis, keys, table = estimates.basis, estimates.key_columns, estimates.table.copy()
    totals = pd.DataFrame(columns=[*keys, "value", "net_mass"])
    if basis.period in months_of(workspace):  # its deliveries may all have been withdrawn
        totals = edited_totals(workspace, str(basis.period), keys, where)
    totals = totals.astype(dict.fromkeys(keys, "str") | {"value": float, "net_mass": float})
    totals[keys] = totals[keys].fillna(NO_CODE)
    if basis.variable == "net_mass" and "usual_price" not in table:  # a run of the first release
        table["usual_price"] = _prices(table[keys], totals)
    rows = table.index
    if where:
        rows = rows[(table[keys] == [where[key] or NO_CODE for key in keys]).all(axis=1)]
    present = _in_roles(totals, basis).set_axis(keys_of(totals, keys))
    for role in {"observed", "observed_denominator"} & set(present):
        table.loc[rows, role] = estimates.keys[rows].map(present[role]).fillna(0)
    return replace(estimates, table=table)


def trade_history(workspace: Workspace, basis: Basis, months: int) -> pd.DataFrame:
    """The latest months' totals, with the columns of a long table of estimates."""
    held = [month for month in months_of(workspace) if month <= str(basis.period)][-months:]
    totals = _totals(workspace, _sheets(workspace, held, str(basis.by)), str(basis.by))
    return _in_roles(totals, basis)


def _in_roles(totals: pd.DataFrame, basis: Basis) -> pd.DataFrame:
    roles = zip(VARIABLES[str(basis.variable)], ("observed", "observed_denominator"), strict=False)
    return totals.rename(columns=dict(roles))


def where_of(codes: dict[str, str]) -> Where:
    return {name: None if code == NO_CODE else code for name, code in codes.items()}
