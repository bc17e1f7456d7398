"""Estimates of what traders have not declared. They are never stored among the records."""

from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from core.methods.completeness.spreading import CELL, RECENT, TRADER, spread_missing
from core.methods.completeness.traders import total_limits
from core.months import shift_month
from core.parallel import map_threads
from core.store.models import Run
from core.store.workspace import Workspace
from core.workflow.checks.completeness.check import CompletenessCheck
from core.workflow.checks.completeness.checking import check_completeness
from core.workflow.checks.completeness.results import judge_now, still_short
from core.workflow.checks.completeness.scopes import NAME, TRADERS
from core.workflow.office.access import Actor, Permission, require
from core.workflow.office.periods import is_closed, month_of
from core.workflow.records.totals import EditedMonth, edited_month_in
from core.workflow.review.findings import latest_run

_AGES = (*range(RECENT + 1), 12)  # the month itself, recent ones, and a seasonal trader's last


def traders_run(workspace: Workspace, period: str) -> Run | None:
    with workspace.read() as session:
        return latest_run(session, period, NAME, TRADERS)


def estimated_totals(workspace: Workspace, run: Run) -> dict[str, dict[str, Any]]:
    """By flow: the value as `declared` and edited, and the `estimate` of what `traders` owe."""
    table = judge_now(workspace, run)
    short, totals = still_short(workspace, run.period, table), {}
    for flow, declared in table.groupby("flow")["observed"].sum().items():
        own = short[short["flow"] == flow]
        lower, upper = total_limits(own)
        totals[str(flow)] = {
            "declared": float(declared),
            "traders": len(own),
            "estimate": float(own["stake"].sum()),
            "lower": lower,
            "upper": upper,
        }
    return totals


def present_estimates(workspace: Workspace, actor: Actor, period: str | None) -> pd.DataFrame:
    """From the run in force. Without one, or if it is stale, from a dry run."""
    require(actor, Permission.MANAGE_DATA)
    period = month_of(workspace, period)
    run = traders_run(workspace, period)
    if run and (is_closed(workspace, period) or not CompletenessCheck().is_stale(workspace, run)):
        table = judge_now(workspace, run)
    else:
        threshold = run.parameters["threshold"] if run else None
        table = check_completeness(workspace, actor, period, None, threshold, dry_run=True)[1]
    return _spread(workspace, period, table)


def estimates_of_run(workspace: Workspace, run: Run) -> pd.DataFrame:
    """The rows behind `estimated_totals`."""
    return _spread(workspace, run.period, judge_now(workspace, run))


def _spread(workspace: Workspace, period: str, table: pd.DataFrame) -> pd.DataFrame:
    estimates = estimates_for(workspace, period, still_short(workspace, period, table))
    estimates.insert(0, "period", period)
    return estimates


def estimates_for(workspace: Workspace, period: str, short: pd.DataFrame) -> pd.DataFrame:
    """`short` has rows of a run's table."""
    with workspace.read() as session:
        months = [edited_month_in(workspace, session, shift_month(period, -age)) for age in _AGES]
    traders = pa.array(short["trader"].unique(), pa.string(), from_pandas=True)
    frames = map_threads(lambda month: _records_of(traders, month), months)
    records = pd.concat([frame.assign(age=age) for age, frame in zip(_AGES, frames, strict=True)])
    records = records.merge(short[TRADER], on=TRADER)
    return spread_missing(short, records[records["age"] > 0], records[records["age"] == 0])


def _records_of(traders: pa.Array, month: EditedMonth) -> pd.DataFrame:
    types = dict.fromkeys(CELL, pa.string()) | dict.fromkeys(["value", "net_mass"], pa.float64())
    schema = pa.schema(types)
    if not month.paths or not len(traders):
        return schema.empty_table().to_pandas()
    if len(traders) == 1:  # as when a case is opened, and far quicker
        return month.read(schema.names, {"trader": traders[0].as_py()}).cast(schema).to_pandas()
    records = month.read(schema.names, {})
    wanted = pc.is_in(records["trader"].cast(pa.string()), traders)
    return records.filter(wanted).cast(schema).to_pandas()
