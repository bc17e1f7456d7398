"""Closing a period for its release, and reopening it."""

from core.errors import InputError
from core.months import month_name
from core.store.models import Event, PeriodPlan, now
from core.store.workspace import Workspace
from core.workflow.office.access import Actor, Permission, require
from core.workflow.office.periods import plan_in, require_open
from core.workflow.review.queue import undecided_in


def close_period(workspace: Workspace, actor: Actor, period: str, why: str = "") -> None:
    """Freeze a period. Closing over undecided cases needs a reason, which goes on record."""
    require(actor, Permission.SUPERVISE)
    with workspace.write() as session:
        require_open(session, [period])
        left = undecided_in(session, period)
        if left and not why.strip():
            raise InputError(f"{left:,} cases are undecided. To close all the same, give a reason.")
        session.merge(PeriodPlan(period=period, closed_by=actor.name, closed_at=now()))
        detail = f"{left:,} cases undecided. {why}".strip()
        session.add(Event(who=actor.name, period=period, what="Closed the period", detail=detail))


def reopen_period(workspace: Workspace, actor: Actor, period: str, why: str) -> None:
    require(actor, Permission.SUPERVISE)
    if not why.strip():
        raise InputError("Give the reason for reopening: figures may have been released.")
    with workspace.write() as session:
        plan = plan_in(session, period)
        if plan.closed_at is None:
            raise InputError(f"{month_name(period)} is already open.")
        plan.closed_at = plan.closed_by = None
        session.add(Event(who=actor.name, period=period, what="Reopened the period", detail=why))
