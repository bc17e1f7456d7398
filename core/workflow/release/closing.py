"""Closing a period, which makes its next release, and reopening it."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import TypeVar

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from core.errors import Conflict, InputError
from core.messages import Message, Option
from core.months import month_name
from core.store.models import Event, PeriodPlan, Release, Run, now
from core.store.workspace import Workspace
from core.workflow.checks.interface import Obstacle
from core.workflow.checks.rechecks import recheck
from core.workflow.office.access import Actor, Permission, require
from core.workflow.office.periods import Closed, plan_in, require_open
from core.workflow.records.snapshots import Snapshot, snapshot_in
from core.workflow.release.look import Row
from core.workflow.release.obstacles import AWAITING_APPROVAL, UNDECIDED, obstacles_of
from core.workflow.release.quality import REOPENED
from core.workflow.release.releases import CLOSED, draft_release, next_number, reconstruct

Result = TypeVar("Result")


class Obstructed(InputError):
    def __init__(self, message: str, obstacles: list[Obstacle]) -> None:
        super().__init__(message, field="why")
        self.obstacles = obstacles


@dataclass(frozen=True)
class Closing:
    obstacles: list[Obstacle]  # that it was closed over
    release: Release | None  # a period of users' tables alone has no data to release


def close_period(
    workspace: Workspace,
    actor: Actor,
    period: str,
    why: str = "",
    *,
    strict: bool = False,
    shown: Collection[str] | None = None,
) -> Closing:
    """Undecided cases need a reason, and `strict` refuses over any obstacle.

    A page gives the `concerns` that it has shown. All those need a reason, and any
    other refuses: the reason was not given for it.
    """
    require(actor, Permission.SUPERVISE)
    why = why.replace("\x00", "").strip()
    with workspace.read() as session:
        require_open(session, [period])
    recheck(workspace, periods=[period])  # a server does so only a moment after each decision

    def draft(present: Snapshot) -> Closing:
        obstacles, release = obstacles_of(workspace, period), None
        _refuse(period, obstacles, why, strict)
        if present.files:
            release = draft_release(workspace, actor, present, obstacles, now())
        if shown is not None:
            surprises = release.report["look"]["surprises"] if release else []
            _refuse_on_a_page(period, concerns(obstacles, surprises), why, shown)
        return Closing(obstacles, release)

    with workspace.read() as session:
        drafted_at = _moment(session, period)
    closing = draft(drafted_at[0])
    with workspace.write() as session:
        require_open(session, [period])
        if (moment := _moment(session, period)) != drafted_at:
            closing = draft(moment[0])  # someone was at work; this time they wait
        release = closing.release
        if release:
            release.number, release.why = next_number(session, period), why
            session.add(release)
        at = release.at if release else now()
        session.merge(PeriodPlan(period=period, closed_by=actor.name, closed_at=at))
        session.add(Event(who=actor.name, period=period, what=CLOSED, detail=_detail(closing, why)))
    return closing


def _moment(session: Session, period: str) -> tuple[Snapshot, int | None, int]:
    """It differs after anything that a release of the period rests on."""
    last_run = session.scalar(select(func.max(Run.id)).filter_by(period=period))
    return snapshot_in(session, period), last_run, next_number(session, period)


def concerns(obstacles: list[Obstacle], surprises: list[Row]) -> list[str]:
    """A name for each, which stays while it stands, whatever its figures."""
    return [
        *(f"{obstacle.cause} {obstacle.source}" for obstacle in obstacles),
        *(f"{surprise['flow']} {surprise['measure']}" for surprise in surprises),
    ]


def _refuse(period: str, obstacles: list[Obstacle], why: str, strict: bool) -> None:
    undecided = sum(o.count for o in obstacles if o.cause in (UNDECIDED, AWAITING_APPROVAL))
    if strict and obstacles:
        told = "{month} stays open, because {strict} allows nothing to stand in the way."
        message = Message(told, month=month_name(period), strict=Option("strict"))
        raise Obstructed(message, obstacles)
    if undecided and not why:
        told = "{count:,} cases are undecided. To close all the same, give a reason."
        raise Obstructed(Message(told, count=undecided), obstacles)


def _refuse_on_a_page(period: str, standing: list[str], why: str, shown: Collection[str]) -> None:
    if not set(standing) <= set(shown):
        raise Conflict("Something new stands in the way. Reload the page, and look at it first.")
    if standing and not why:
        raise InputError(f"To close {month_name(period)} over what is listed, give a reason.")


def _detail(closing: Closing, why: str) -> str:
    over = "; ".join(
        f"{o.cause.replace('_', ' ')} ({o.source or f'{o.count:,}'})" for o in closing.obstacles
    )
    number = f"Release {closing.release.number}." if closing.release else ""
    return " ".join(filter(None, [number, over and f"Closed over: {over}.", why]))


def reopen_period(workspace: Workspace, actor: Actor, period: str, why: str) -> None:
    require(actor, Permission.SUPERVISE)
    why = why.replace("\x00", "").strip()
    if not why:
        raise InputError("Give the reason for reopening: figures may have been released.")
    reconstruct(workspace, period)
    with workspace.write() as session:
        plan = plan_in(session, period)
        if plan.closed_at is None:
            raise InputError(f"{month_name(period)} is already open.")
        plan.closed_at = plan.closed_by = None
        session.add(Event(who=actor.name, period=period, what=REOPENED, detail=why))


def reopening(
    workspace: Workspace, actor: Actor, why: str | None, deliver: Callable[[], Result]
) -> tuple[Result, Sequence[str]]:
    """Make a delivery. With a reason, reopen the closed months that it turns out to change.

    An import looks at the months last, so a file that is refused or holds nothing new reopens none.
    """
    try:
        return deliver(), []
    except Closed as closed:
        if why is None:
            told = "{months}: closed, so nothing was imported. To revise a release, {reopen:give}."
            months = ", ".join(map(month_name, closed.periods))
            closed.message = Message(told, months=months, reopen=Option("reopen", "WHY"))
            raise
        for period in closed.periods:
            reopen_period(workspace, actor, period, why)
        return deliver(), closed.periods
