"""Where a macro-edit starts from: the version in force, the last run, or the data themselves."""

from dataclasses import dataclass, replace
from functools import lru_cache

import pandas as pd

from core.files.estimates import Layout
from core.methods.macro.backtest import Backtest, backtest
from core.methods.macro.expectations import EXPECTATIONS
from core.store.models import Run
from core.store.workspace import Workspace
from core.workflow.checks.macro import trade
from core.workflow.checks.macro.estimates import (
    GIVEN,
    Basis,
    Estimates,
    expectations_for,
    keys_in,
)
from core.workflow.checks.macro.scopes import MACRO, scope_of, scope_of_table
from core.workflow.checks.macro.settings import Settings, Version, saved_versions, version_in_force
from core.workflow.intake.datasets import load_dataset
from core.workflow.review.findings import latest_run

BEST = "best"  # in place of an expectation's name


@dataclass(frozen=True)
class Start:
    """The basis to open on, and whichever of the others gave it its expectation."""

    basis: Basis
    version: Version | None = None
    run: Run | None = None
    tried: Backtest | None = None


def last_run(workspace: Workspace, estimates: Estimates) -> Run | None:
    with workspace.read() as session:
        return latest_run(session, str(estimates.basis.period), MACRO, scope_of(estimates))


def starting_settings(workspace: Workspace, estimates: Estimates) -> Settings:
    """The version in force, or else the period's last run's; with that run's single additions."""
    run, versions = last_run(workspace, estimates), saved_versions(workspace, estimates)
    used = Settings.from_json(run.parameters["settings"]) if run else Settings()
    return replace(versions[0].settings if versions else used, added=used.added)


def as_saved(workspace: Workspace, basis: Basis, table_name: str | None = None) -> Basis:
    """With the expectation and window of the version in force, where the basis leaves them open."""
    scope = scope_of_table(table_name) if table_name else trade.scope_of_trade(basis)
    version = version_in_force(workspace, scope)
    return version.applied_to(basis) if version else basis


def kept_start(workspace: Workspace, basis: Basis) -> Start | None:
    """A start that someone has chosen: in the basis, in the version in force or in the last run."""
    if basis.expectation:
        return Start(basis)
    if basis.table is None:
        scope, period = trade.scope_of_trade(basis), trade.settle(workspace, basis).period
    else:
        dataset = load_dataset(workspace, basis.table)[0]
        scope = scope_of_table(dataset.name)
        period = basis.period or max(dataset.details.get("periods", [""]))
    if version := version_in_force(workspace, scope):
        return Start(version.applied_to(basis), version=version)
    with workspace.read() as session:
        run = latest_run(session, str(period), MACRO, scope)
    if run is None or run.parameters["basis"]["table"] != basis.table:
        return None  # a later upload may not allow the same expectation
    used = Basis(**run.parameters["basis"])
    return Start(replace(basis, expectation=used.expectation, window=used.window), run=run)


def best_start(workspace: Workspace, basis: Basis) -> Start:
    """The expectation that did best on the last twelve periods, unless a table has its own."""
    if basis.table is None:
        tried = trade.trade_backtest(workspace, basis)
    else:
        tried = _kept_backtest(workspace, basis.table, basis.period)
    return Start(with_best(basis, tried), tried=tried)


def with_best(basis: Basis, tried: Backtest | None) -> Basis:
    return replace(basis, expectation=next(iter(tried.errors)) if tried else None, window=None)


@lru_cache(maxsize=8)
def _kept_backtest(workspace: Workspace, table: int, period: str | None) -> Backtest | None:
    dataset, frame = load_dataset(workspace, table)
    if "layout" not in dataset.details or GIVEN in expectations_for(frame):
        return None
    return table_backtest(frame, Layout(**dataset.details["layout"]), period)


def table_backtest(frame: pd.DataFrame, layout: Layout, period: str | None) -> Backtest | None:
    if EXPECTATIONS[0] not in expectations_for(frame):
        return None
    items, levels = keys_in(layout)
    return backtest(
        frame[frame[levels[-1]].notna()],
        keys=[*items, *levels],
        items=items,
        period=period or frame["period"].max(),
        absent_is_zero=layout.absent_is_zero,
    )
