"""A check that is tried first, and then sent to the queue or discarded."""

from sqlalchemy import ColumnElement, delete, select
from sqlalchemy.orm import Session

from core.errors import Conflict, InputError
from core.store.models import Run
from core.store.workspace import Workspace
from core.workflow.checks.series.check import SeriesCheck
from core.workflow.checks.series.results import judge_now, latest_check
from core.workflow.checks.series.runs import (
    TRIAL,
    TRIALS,
    copy_of,
    method_of,
    raise_cases,
    write_run,
)
from core.workflow.checks.series.strata import Checked
from core.workflow.checks.series.summary import summary_of
from core.workflow.office.access import Actor, Permission, require
from core.workflow.review.findings import latest_run

_TRIALS_KEPT = 12
GONE = "This trial has been sent, discarded or replaced. Reload the page."


def store_trial(workspace: Workspace, actor: Actor, checked: Checked) -> Run:
    """Keep a result without raising a case. It replaces the last trial on the same series."""
    run = write_run(workspace, actor, checked)
    run.check += TRIAL
    with workspace.write() as session:
        session.add(run)
        session.flush()
        earlier = select(Run).where(Run.check.in_(TRIALS), Run.id != run.id).order_by(Run.id.desc())
        for n, old in enumerate(session.scalars(earlier).all(), 1):
            same = (old.check, old.scope, old.period) == (run.check, run.scope, run.period)
            if same or n >= _TRIALS_KEPT:
                session.delete(old)  # the next sweep removes its file
    return run


def latest_trial(
    workspace: Workspace, actor: Actor, period: str, method: str, scope: str
) -> Run | None:
    """Unless a later run has gone to the queue."""
    sent = latest_check(workspace, actor, period, method, scope)
    with workspace.read() as session:
        trial = latest_run(session, period, method + TRIAL, scope)
    return None if trial and sent and sent.id > trial.id else trial


def send_trial(workspace: Workspace, actor: Actor, trial: Run) -> Run:
    """Raise its cases, with the corrections made since. It replaces the run in force."""
    require(actor, Permission.ANALYSE)
    method = method_of(trial)
    if SeriesCheck(method).is_stale(workspace, trial):
        raise InputError(
            "Deliveries, codes or earlier months have changed since this trial. Try it again."
        )
    table = judge_now(workspace, actor, trial).table
    run = copy_of(trial, method, actor)
    run.summary = summary_of(table)

    def take_its_place(session: Session) -> None:
        later = latest_run(session, run.period, method, run.scope)
        if (later and later.id > trial.id) or not session.scalar(
            select(Run.id).where(*_itself(trial))
        ):
            raise Conflict(GONE)
        session.add(run)
        session.flush()  # first, or SQLite would give it the trial's number
        session.execute(delete(Run).where(*_itself(trial)))

    raise_cases(workspace, run, table, take_its_place)
    SeriesCheck(method).after_decision(workspace, run)  # clerks went on correcting meanwhile
    return run


def discard_trial(workspace: Workspace, actor: Actor, trial: Run) -> None:
    require(actor, Permission.ANALYSE)
    with workspace.write() as session:
        session.execute(delete(Run).where(*_itself(trial)))


def _itself(trial: Run) -> list[ColumnElement[bool]]:
    """By its file too: a deleted run's number may be given again."""
    return [Run.id == trial.id, Run.path == trial.path, Run.check.in_(TRIALS)]
