"""Keeping the cases on trade totals at their present figures and stakes, after corrections.

An expectation rests on the past alone, so the run's still holds. Only a new run selects anew.
"""

import numpy as np
import pandas as pd
from sqlalchemy import select
from sqlalchemy.orm import Session

from core.cases import Kind
from core.store.models import Case, Finding, Run
from core.store.workspace import Workspace
from core.workflow.checks.interface import Rechecked
from core.workflow.checks.macro.edit import figures
from core.workflow.checks.macro.evidence import stored_edit
from core.workflow.checks.macro.other_edits import run_hb
from core.workflow.checks.macro.stakes import as_hb_expects, ranking
from core.workflow.checks.macro.trade import with_present_figures
from core.workflow.records.edited import edited_since, last_decision
from core.workflow.review.figures import follow_figures
from core.workflow.review.findings import found_by, is_in_force, record_run


def recheck_run(workspace: Workspace, run: Run) -> Rechecked:
    cases = select(Case).where(*found_by(run), Case.queued)
    for attempts_left in (2, 1, 0):
        with workspace.read() as session:
            seen = last_decision(session)
            if not session.scalar(cases.limit(1)):
                break
        now, absent = _present(workspace, run)
        with workspace.write() as session:
            if not is_in_force(session, run):
                break
            if attempts_left and edited_since(session, seen, run.period, run.period):
                continue  # the totals are already out of date
            _rank_anew(session, run, now)
            fresh = session.scalars(cases.execution_options(populate_existing=True))
            present = [(case, now["value"].get(case.key, absent)) for case in fresh]
            return Rechecked(reopened=follow_figures(session, run, present))
    return Rechecked()


def _present(workspace: Workspace, run: Run) -> tuple[pd.DataFrame, float]:
    """By key, each estimate's `value`, `priority` and `stake`; and the figure of no records."""
    edit = stored_edit(workspace, run.id)
    estimates = with_present_figures(workspace, edit.estimates)
    table = estimates.table
    if (hb := run.parameters["hb"]) and hb.get("ratio") == "current":
        table = as_hb_expects(table, run_hb(edit.estimates, edit.settings, **hb), "current")
    now = ranking(workspace, estimates, table).assign(value=figures(table)[0])
    return now.set_axis(estimates.keys), np.nan if estimates.is_ratio else 0.0


def _rank_anew(session: Session, run: Run, now: pd.DataFrame) -> None:
    in_force = select(Case.key, Finding.reason, Finding.priority, Finding.stake).where(
        *found_by(run), Finding.cleared_by.is_(None)
    )
    columns = ["key", "reason", "priority", "stake"]
    held = pd.DataFrame(session.execute(in_force).all(), columns=columns)
    found = held[columns[:2]].join(now[columns[2:]], on="key", how="inner")
    before, after = (t[columns[2:]].astype(float).fillna(0) for t in (held.loc[found.index], found))
    if len(changed := found[(before != after).any(axis=1)]):
        record_run(session, session.get_one(Run, run.id), Kind.ESTIMATE, changed, cleared=[])
