"""What each role has to do next in a period, the most pressing first."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from app.pages.workload.headline import is_late, overdue_queries
from app.pages.workload.links import tab_address
from app.web.context import actor, address, formats, workspace
from app.words import error_left
from app.words.formats import day
from app.words.messages import for_page
from app.words.wording import describe_parameters
from core.cases import Kind, State
from core.methods.micro.parameters import Parameters
from core.store.models import Run
from core.workflow.office.access import Permission, Role
from core.workflow.release.error_left import error_left_of
from core.workflow.release.progress import PeriodProgress
from core.workflow.release.workload import Workload
from core.workflow.review.queue import EVERYONE


class Task(NamedTuple):
    matter: str
    detail: str
    action: str  # the button's label
    href: str


_WAITING = {
    State.OPEN: ("to review", "The highest priority comes first.", "Review"),
    State.AWAITING_APPROVAL: (
        "waiting for a second person",
        "A large correction counts only once a colleague approves it.",
        "Approve",
    ),
    State.QUERIED: (
        "waiting for an answer",
        "Recording the answer puts a case back in the queue.",
        "Follow up",
    ),
    State.DEFERRED: ("deferred", "A deferred case still needs a decision.", "Take up"),
}


def tasks_of(progress: PeriodProgress, work: Workload | None) -> Iterator[Task]:
    """`work` is given for a supervisor, once there are cases."""
    if progress.plan.closed_at:
        if actor().may(Permission.SUPERVISE) and progress.scoring.has_records:
            detail = "Its quality report and edited data are ready."
            release = tab_address(progress.plan.period, "release")
            yield Task("The period is closed", detail, "Go to the downloads", release)
        return
    if actor().may(Permission.MANAGE_DATA):
        yield from _scoring(progress)
    if work:
        yield from _sharing(progress, work)
    if actor().role == Role.METHODOLOGIST and progress.scoring.run:
        yield from _checking(progress, progress.scoring.run)
    yield from _reviewing(progress)
    if actor().may(Permission.SUPERVISE) and progress.scoring.run:
        yield _error_left(progress.plan.period)


def _scoring(progress: PeriodProgress) -> Iterator[Task]:
    status, href = progress.scoring, address("/data", period=progress.plan.period)
    if status.stale:
        detail = "The queue does not reflect them until it is scored again."
        yield Task("Deliveries have changed since the month was scored", detail, "Score it", href)
    elif status.has_records and status.run is None:
        detail = "Scoring selects the records that deserve a review."
        yield Task("The month has not been scored", detail, "Score it", href)


def _sharing(progress: PeriodProgress, work: Workload) -> Iterator[Task]:
    plan, write = progress.plan, formats()
    release, assign = tab_address(plan.period, "release"), tab_address(plan.period, "assign")
    if not progress.undecided:
        detail = "Closing fixes its figures for the release."
        yield Task("Every case is decided", detail, "Close the period", release)
    elif plan.deadline is None:
        detail = "With one, you are told when the work is running late."
        yield Task("The period has no deadline", detail, "Set it", release)
    elif is_late(work):
        tense = "was" if plan.deadline < date.today() else "will be"
        yield Task(
            f"The deadline of {day(plan.deadline)} {tense} missed",
            f"{write.count(progress.undecided, 'case')} undecided. Share the work among more "
            "people, or see whether review still pays.",
            "See the progress",
            tab_address(plan.period, "progress"),
        )
    if progress.unassigned:
        matter = f"{write.count(progress.unassigned, 'undecided case')} assigned to nobody"
        yield Task(matter, "Share them by trader, by chapter or evenly.", "Assign", assign)
    if overdue := overdue_queries(plan.period):
        yield Task(
            write.count(overdue, "overdue query", "overdue queries"),
            "The follow-up date has passed without an answer.",
            "See the queries",
            tab_address(plan.period, "queries"),
        )


def _checking(progress: PeriodProgress, run: Run) -> Iterator[Task]:
    write, period = formats(), progress.plan.period
    if Kind.ESTIMATE not in progress.checked:
        yield Task(
            "The estimates have not been checked",
            "Find the totals that are far from what was expected.",
            "Check the estimates",
            address("/macro", period=period),
        )
    if Kind.SERIES not in progress.checked:
        yield Task(
            "The series have not been checked",
            "Forecasts catch what a price cannot show, such as a missing shipment.",
            "Check the series",
            address("/series", period=period),
        )
    share = write.percent(run.summary["selected"] / run.summary["records"])
    yield Task(
        f"{share} of the records are selected for review",
        for_page(describe_parameters(Parameters.from_json(run.parameters)), write),
        "Tune",
        address("/tune", period=period),
    )


def _reviewing(progress: PeriodProgress) -> Iterator[Task]:
    write, person = formats(), actor()
    for state, (words, detail, action) in _WAITING.items():
        own, nobodys = progress.cases[state, person.name], progress.cases[state, None]
        whole_team = person.role != Role.CLERK or state == State.AWAITING_APPROVAL
        count = progress.in_state(state) if whole_team else own + nobodys
        if state == State.OPEN and not whole_team and own and nobodys:
            detail = f"{write.number(own)} assigned to you, and {write.number(nobodys)} to nobody."
        if count:
            owner = EVERYONE if whole_team else None
            href = address("/review", period=progress.plan.period, view=state, owner=owner)
            yield Task(f"{write.count(count, 'case')} {words}", detail, action, href)


def _error_left(period: str) -> Task:
    sample = tab_address(period, "sample")
    if left := error_left_of(workspace(), actor(), period):
        detail = f"{error_left.finding(left, formats())} {error_left.CAVEATS[left.caveat]}".strip()
        return Task("Judge whether the release is safe", detail, "See the error left", sample)
    return Task(
        "Nothing is known yet of the error in the unselected records",
        "An audit sample measures it. It can be topped up when more records come.",
        "Draw a sample",
        sample,
    )
