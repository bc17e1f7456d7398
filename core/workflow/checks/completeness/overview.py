"""A month's runs as they now stand, for the page."""

from dataclasses import dataclass
from typing import Any

import pandas as pd
from sqlalchemy import select

from core.errors import InputError
from core.store.models import Case, Run
from core.store.workspace import Workspace
from core.workflow.checks.completeness.cases import keys_of, labels_of
from core.workflow.checks.completeness.check import CompletenessCheck
from core.workflow.checks.completeness.estimates import estimated_totals
from core.workflow.checks.completeness.results import judge_now, published, summary_of
from core.workflow.checks.completeness.scopes import NAME, TRADERS
from core.workflow.office.access import Actor, Permission, require
from core.workflow.review.findings import latest_runs

_LISTED = 500


@dataclass(frozen=True)
class Overview:
    run: Run
    summary: dict[str, Any]
    flagged: pd.DataFrame  # the largest, each with its label, case and state
    totals: dict[str, dict[str, Any]]  # none against a second source
    stale: bool


def overviews_of(
    workspace: Workspace, actor: Actor, period: str
) -> tuple[Overview | None, list[Overview]]:
    """That against the traders' own past, and those against second sources."""
    require(actor, Permission.ANALYSE)
    with workspace.read() as session:
        runs = latest_runs(session, Run.check == NAME, Run.period == period)
    found = {run.scope: _overview(workspace, run) for run in runs}
    return found.pop(TRADERS, None), list(found.values())


def _overview(workspace: Workspace, run: Run) -> Overview:
    table = judge_now(workspace, run)
    top = table[table["flagged"]].head(_LISTED)
    rows = top[["status", "observed", "expected", "stake"]]
    rows = rows.assign(key=keys_of(top), label=labels_of(workspace, top))
    own = select(Case.key, Case.id, Case.state).filter_by(period=run.period, scope=run.scope)
    with workspace.read() as session:
        cases = session.execute(own.where(Case.key.in_(rows["key"].tolist()))).all()
    rows = rows.merge(pd.DataFrame(cases, columns=["key", "case", "state"]), on="key")
    totals = estimated_totals(workspace, run) if run.scope == TRADERS else {}
    stale = CompletenessCheck().is_stale(workspace, run)
    return Overview(run, summary_of(table), rows, totals, stale)


def export_rows(workspace: Workspace, actor: Actor, run_id: int) -> pd.DataFrame:
    require(actor, Permission.ANALYSE)
    with workspace.read() as session:
        run = session.get(Run, run_id) if run_id < 2**31 else None
    if run is None or run.check != NAME:
        raise InputError(f"There is no check of completeness {run_id}. The data page lists them.")
    return published(judge_now(workspace, run))
