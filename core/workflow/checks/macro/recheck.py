"""Keeping the cases on trade totals at their present figures, after corrections."""

import numpy as np
from sqlalchemy import select

from core.scopes import Scope
from core.store.models import Case, Run
from core.store.workspace import Workspace
from core.workflow.checks.interface import Rechecked
from core.workflow.checks.macro.estimates import keys_of
from core.workflow.checks.macro.trade import NO_CODE, VARIABLES
from core.workflow.office.periods import months_in
from core.workflow.records.edited import edited_since, last_decision
from core.workflow.records.totals import edited_totals
from core.workflow.review.figures import follow_figures
from core.workflow.review.findings import found_by, is_in_force


def recheck_run(workspace: Workspace, run: Run) -> Rechecked:
    cases = select(Case).where(*found_by(run), Case.queued)
    for attempts_left in (2, 1, 0):
        with workspace.read() as session:
            seen = last_decision(session)
            if run.period not in months_in(session) or not session.scalar(cases.limit(1)):
                break
        figures, absent = _present_figures(workspace, run)
        with workspace.write() as session:
            if not is_in_force(session, run):
                break
            if attempts_left and edited_since(session, seen, run.period, run.period):
                continue  # the totals are already out of date
            present = [(case, figures.get(case.key, absent)) for case in session.scalars(cases)]
            return Rechecked(reopened=follow_figures(session, run, present))
    return Rechecked()


def _present_figures(workspace: Workspace, run: Run) -> tuple[dict[str, float], float]:
    """By key, and the figure of an estimate that has no records."""
    scope = Scope.parse(run.scope)
    by, (measure, *divisor) = list(scope.by), VARIABLES[scope.measure]
    totals = edited_totals(workspace, run.period, by)
    keys = keys_of(totals[by].astype("str").fillna(NO_CODE), by)
    figures = totals[measure] / (totals[divisor[0]].replace(0, np.nan) if divisor else 1)
    return dict(zip(keys, figures, strict=True)), np.nan if divisor else 0.0
