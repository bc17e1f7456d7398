"""Taking a run's findings back out of the queue."""

import pandas as pd
from sqlalchemy import func, select

from core.cases import Kind
from core.errors import Conflict
from core.methods.series.settings import METHODS
from core.scopes import source_name
from core.store.models import Case, Event, Finding, Run
from core.store.workspace import Workspace
from core.workflow.checks.series.runs import TRIAL, copy_of, subjects_scope
from core.workflow.office.access import Actor, Permission, require
from core.workflow.office.periods import require_open
from core.workflow.review.findings import found_by, is_in_force, record_run


def withdraw_run(workspace: Workspace, actor: Actor, run: Run) -> int:
    """Returns how many findings it cleared. Decisions, and the cases that have any, stay.

    The withdrawal is stored as a later run that checks nothing. So the withdrawn run is no longer
    in force, and no recheck that is under way can raise its cases again. Its result stays as a
    trial, which can be sent again.
    """
    require(actor, Permission.ANALYSE)
    held = select(func.count(Case.id)).where(*found_by(run), Finding.cleared_by.is_(None))
    with workspace.write() as session:
        require_open(session, [run.period])
        if run.path is None or run.check not in METHODS or not is_in_force(session, run):
            raise Conflict("This run is not the one in force. Reload the page.")
        count = session.scalar(held) or 0
        empty = copy_of(run, run.check, actor)
        empty.path, empty.summary = None, {"withdrawn": run.id}
        record_run(session, empty, Kind.SERIES, pd.DataFrame(), scope=subjects_scope(run))
        session.add(copy_of(run, run.check + TRIAL, actor))
        detail = f"{source_name(run.check, run.scope)}: run {run.id}, with {count:,} series flagged"
        session.add(
            Event(who=actor.name, period=run.period, what="Withdrew a check", detail=detail)
        )
    return count
