"""Periods: which exist, their deadlines, and closing them."""

from collections.abc import Collection
from datetime import date

from sqlalchemy import bindparam, func, select
from sqlalchemy.orm import Session

from core.cases import DECIDED
from core.errors import InputError, NotAllowed
from core.months import month_name
from core.store.models import Case, Event, MonthFile, PeriodPlan, Run, now
from core.store.workspace import Workspace
from core.workflow.access import Actor, Permission, require

_CLOSED = select(PeriodPlan).where(
    PeriodPlan.period.in_(bindparam("periods", expanding=True)), PeriodPlan.closed_at.is_not(None)
)


def months_in(session: Session) -> list[str]:
    held = select(MonthFile.period).where(MonthFile.state == "current").distinct()
    return sorted(session.scalars(held))


def months_of(workspace: Workspace) -> list[str]:
    """The months that hold transactions, oldest first."""
    with workspace.read() as session:
        return months_in(session)


def periods_of(workspace: Workspace) -> list[PeriodPlan]:
    """Months with transactions, newest first, then the other periods that have been checked."""
    with workspace.read() as session:
        months = months_in(session)
        others = set(session.scalars(select(Run.period).distinct())) - set(months)
        plans = {plan.period: plan for plan in session.scalars(select(PeriodPlan))}
    ordered = [*reversed(months), *sorted(others, reverse=True)]
    return [plans.get(period) or PeriodPlan(period=period) for period in ordered]


def plan_in(session: Session, period: str) -> PeriodPlan:
    return session.get(PeriodPlan, period) or PeriodPlan(period=period)


def undecided_in(session: Session, period: str) -> int:
    undecided = (Case.period == period, Case.queued, Case.state.not_in(DECIDED))
    return session.scalar(select(func.count()).where(*undecided)) or 0


def require_open(session: Session, periods: Collection[str]) -> None:
    if plan := session.scalar(_CLOSED, {"periods": list(periods)}):
        raise NotAllowed(
            f"{month_name(plan.period)} was closed by {plan.closed_by}, so nothing in it can "
            "change. A supervisor can reopen it on the workload page, or with vaglio period reopen."
        )


def set_deadline(workspace: Workspace, actor: Actor, period: str, deadline: date | None) -> None:
    require(actor, Permission.SUPERVISE)
    with workspace.write() as session:
        session.merge(PeriodPlan(period=period, deadline=deadline))
        detail = str(deadline or "none")
        session.add(Event(who=actor.name, period=period, what="Set the deadline", detail=detail))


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
