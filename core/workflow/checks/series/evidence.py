"""One series of a stored check, with its history, as it stands now."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import select

from core.errors import InputError
from core.methods.series.expectations import with_new_values
from core.methods.series.findings import judge
from core.methods.series.settings import SeriesSettings
from core.methods.series.strata import Floats
from core.parallel import map_pieces
from core.store.models import Case, Finding, Run
from core.store.workspace import Workspace
from core.workflow.checks.series.results import open_run_file
from core.workflow.checks.series.runs import (
    ROW_GROUP,
    as_expectations,
    check_of,
    labels_of,
    subjects_scope,
)
from core.workflow.checks.series.strata import Strata, strata_of
from core.workflow.checks.series.tables import load_table, period_label
from core.workflow.office.access import Actor, Permission, require
from core.workflow.records.declared import current_files
from core.workflow.records.totals import EditedMonth, Where, edited_month_in, window_in


@dataclass(frozen=True)
class Evidence:
    run: Run
    check: SeriesSettings
    strata: Strata | None
    label: str
    findings: dict[str, Any]  # the series' row of the judged table
    checked_value: float  # the new value when the check was run
    periods: list[str]
    values: Floats  # the last is the new value
    outliers: list[tuple[str, int]]  # AO, LS or TC, and a place in `values`
    case: Case | None
    finding: Finding | None  # this check's on the case
    withdrawal: Run | None  # if that is what cleared the finding


def evidence_for(workspace: Workspace, actor: Actor, run: Run, row: int) -> Evidence:
    require(actor, Permission.REVIEW)
    file, check, strata = open_run_file(workspace, run), check_of(run), strata_of(run)
    if not 0 <= row < file.metadata.num_rows:
        raise InputError("This check has no such series. Choose one from the list.")
    table = as_expectations(file.read_row_group(row // ROW_GROUP).slice(row % ROW_GROUP, 1))
    values, stored = np.array(table.pop("history")[0], float), table.iloc[0]
    aggregate = run.inputs["totals"]
    if not len(values):
        values = _history(workspace, run, stored)
    with workspace.read() as session:
        case = session.scalar(
            select(Case).filter_by(period=run.period, scope=subjects_scope(run), key=stored["key"])
        )
        finding = session.get(Finding, (case.id, run.check)) if case else None
        clearing = session.get(Run, finding.cleared_by) if finding and finding.cleared_by else None
        month = edited_month_in(workspace, session, run.period) if strata else None
        flows = {flow for own in current_files(session, run.period) for flow in own.totals}
    if strata and not np.isnan(values[-1]):
        month = month if stored["flow"] in flows else None  # its delivery was withdrawn
        values[-1] = _total(month, strata.where(stored), strata.measure)
        if aggregate and month:
            aggregate = (aggregate[0], _total(month, {"flow": stored["flow"]}, strata.measure))
        table = with_new_values(table, values[-1:])
    findings = judge(table, check, aggregate).iloc[0].to_dict()
    numbers = range(stored["last"] + 1 - len(values), stored["last"] + 1)
    return Evidence(
        run,
        check,
        strata,
        labels_of(workspace, table)[0],
        findings,
        stored["observed"],
        [period_label(number, check.frequency) for number in numbers],
        values,
        outliers_in(stored.get("outliers", "")),
        case,
        finding,
        clearing if clearing and "withdrawn" in clearing.summary else None,
    )


def outliers_in(text: str) -> list[tuple[str, int]]:
    """From TERROR's "AO11 LS40", which counts from 1."""
    return [(word[:2], int(word[2:]) - 1) for word in text.split()]


def _total(month: EditedMonth | None, where: Where, measure: str) -> float:
    if month is None:
        return np.nan
    return float(np.nansum(month.read([measure], where)[measure].to_numpy()))


def _history(workspace: Workspace, run: Run, stored: pd.Series) -> Floats:
    """A large run keeps the histories of its flagged series only. Others are read when wanted."""
    strata = strata_of(run)
    if strata is None:
        series = load_table(workspace, run.inputs["dataset"]).series
        return np.array(series.loc[series["key"] == stored["key"], "values"].iloc[0])
    span, unknown = run.inputs["months"], run.inputs["unknown"][stored["flow"]]
    with workspace.read() as session:
        months = window_in(workspace, session, run.period, span)
    total = partial(_total, where=strata.where(stored), measure=strata.measure)
    values = np.r_[np.full(span - len(months), np.nan), map_pieces(total, months)]
    values[unknown] = np.nan
    return values
