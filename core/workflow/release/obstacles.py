"""What stands in the way of a release. The page, the command and the report all show this list."""

from collections.abc import Iterator

import pyarrow.compute as pc
from sqlalchemy import case, func, select

from core.cases import DECIDED, PRICE, Kind, State
from core.scopes import RECORDS, source_name
from core.store.models import Case, Run
from core.store.month_files import read_month
from core.store.workspace import Workspace
from core.workflow.checks.interface import Blocking, Obstacle
from core.workflow.checks.registry import CHECKS, runs_in_force
from core.workflow.checks.routine import routine_of, status_of
from core.workflow.records.declared import current_files, paths_of
from core.workflow.review.findings import latest_run

UNDECIDED, AWAITING_APPROVAL = "undecided", "awaiting_approval"
_PRICES = source_name(PRICE, RECORDS)


def obstacles_of(workspace: Workspace, period: str) -> list[Obstacle]:
    """For an open period. A closed one has its list in its release."""
    unscored = list(_unscored(workspace, period))
    checks = (o for o in _checks(workspace, period) if not (unscored and o.source == _PRICES))
    return [*unscored, *checks, *_waiting(workspace, period)]


def obstacles_at_closing(workspace: Workspace, period: str) -> list[Obstacle]:
    """Those that can still be told of a month closed long ago. Other months have moved on."""
    return [*_unscored(workspace, period), *_waiting(workspace, period)]


def _unscored(workspace: Workspace, period: str) -> Iterator[Obstacle]:
    with workspace.read() as session:
        files, run = current_files(session, period), latest_run(session, period)
    if late := [file for file in files if run is None or file.id not in run.inputs["month"]]:
        values = read_month(paths_of(workspace, late), ["value"], ordered=False)["value"]
        stake = pc.sum(pc.abs(values), min_count=0).as_py()
        yield Obstacle("delivered_since_scoring" if run else "never_scored", len(values), stake)


def _checks(workspace: Workspace, period: str) -> Iterator[Obstacle]:
    with workspace.read() as session:
        has_records = bool(current_files(session, period))
    routine = routine_of(workspace, period) if has_records else []
    for step in routine:
        if (status := status_of(workspace, step, period)).due:
            yield Obstacle("stale" if status.stale else "not_run", source=step.source)
    for run in runs_in_force(workspace, Run.period == period):
        if isinstance(check := CHECKS[run.check], Blocking):
            yield from check.obstacles(workspace, run)


def _waiting(workspace: Workspace, period: str) -> Iterator[Obstacle]:
    # An aggregate's gap would count the errors of its records again.
    stake = func.sum(case((Case.kind == Kind.TRANSACTION, Case.stake)))
    undecided = select(func.count(), stake).where(
        Case.period == period, Case.queued, Case.state.not_in(DECIDED)
    )
    proposed = Case.state == State.AWAITING_APPROVAL
    with workspace.read() as session:
        for cause, condition in {UNDECIDED: ~proposed, AWAITING_APPROVAL: proposed}.items():
            count, amount = session.execute(undecided.where(condition)).one()
            if count:
                yield Obstacle(cause, count, amount)
