"""Periods: which exist, their deadlines, and whether they are closed."""

from collections.abc import Collection
from datetime import date

from sqlalchemy import bindparam, select
from sqlalchemy.orm import Session

from core.errors import InputError, NotAllowed
from core.messages import Message, Option
from core.months import choose_period
from core.refusals import Cause, Refusal
from core.store.models import Event, MonthFile, PeriodPlan, Run
from core.store.workspace import Workspace
from core.workflow.office.access import Actor, Permission, require
from core.workflow.office.strays import stray_months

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


def month_in(session: Session, wanted: str | None) -> str:
    """The wanted month, or else the latest that holds more than a few stray dates."""
    held = months_in(session)
    if wanted is None and held:
        return max(set(held) - stray_months(session))
    return choose_period(wanted, held)


def month_of(workspace: Workspace, wanted: str | None) -> str:
    with workspace.read() as session:
        return month_in(session, wanted)


def periods_of(workspace: Workspace) -> list[PeriodPlan]:
    """Months with transactions, newest first, then stray ones, then other checked periods."""
    with workspace.read() as session:
        months, strays = months_in(session), stray_months(session)
        others = set(
            session.scalars(select(Run.period).where(~Run.check.endswith("_trial")).distinct())
        ) - set(months)
        plans = {plan.period: plan for plan in session.scalars(select(PeriodPlan))}
    ordered = [
        *sorted(months, key=lambda m: (m not in strays, m), reverse=True),
        *sorted(others, reverse=True),
    ]
    return [plans.get(period) or PeriodPlan(period=period) for period in ordered]


def known_period(workspace: Workspace, wanted: str | None) -> str:
    """The wanted period, or the latest month. A table's cases may belong to a quarter or a year."""
    periods = [plan.period for plan in periods_of(workspace)]
    if wanted is None:
        return periods[0] if periods else choose_period(None, [])
    if wanted not in periods:
        told = "There are no records or decisions for {period}. Check {option}."
        raise InputError(Message(told, period=wanted, option=Option("period")))
    return wanted


def plan_in(session: Session, period: str) -> PeriodPlan:
    return session.get(PeriodPlan, period) or PeriodPlan(period=period)


def require_open(session: Session, periods: Collection[str]) -> None:
    if plan := session.scalar(_CLOSED, {"periods": list(periods)}):
        raise NotAllowed(Refusal(Cause.CLOSED, period=plan.period, who=plan.closed_by))


def set_deadline(workspace: Workspace, actor: Actor, period: str, deadline: date | None) -> None:
    require(actor, Permission.SUPERVISE)
    with workspace.write() as session:
        session.merge(PeriodPlan(period=period, deadline=deadline))
        detail = str(deadline or "none")
        session.add(Event(who=actor.name, period=period, what="Set the deadline", detail=detail))


def is_closed(workspace: Workspace, period: str) -> bool:
    with workspace.read() as session:
        return plan_in(session, period).closed_at is not None
