"""What each role has to do next in a period, the most pressing first."""

from collections.abc import Iterator
from datetime import date
from typing import Any, NamedTuple

from dash import html

from app.pages.workload.headline import is_late, overdue_queries
from app.pages.workload.links import tab_address
from app.web.context import actor, address, formats, workspace
from app.words import error_left
from app.words.formats import day
from app.words.language import (
    later,
    later_plural,
    say,
)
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
    detail: Any
    action: str  # the button's label
    href: str
    leads: bool = True  # if it comes first, its button is the page's main one


_WAITING = {
    State.OPEN: (
        later_plural("{count} case to review", "{count} cases to review"),
        later("The highest priority comes first."),
        later("Review"),
    ),
    State.AWAITING_APPROVAL: (
        later_plural(
            "{count} case waiting for a second person", "{count} cases waiting for a second person"
        ),
        later("A large correction counts only once a colleague approves it."),
        later("Approve"),
    ),
    State.QUERIED: (
        later_plural("{count} case waiting for an answer", "{count} cases waiting for an answer"),
        later("Recording the answer puts a case back in the queue."),
        later("Follow up"),
    ),
    State.DEFERRED: (
        later_plural("{count} case deferred", "{count} cases deferred"),
        later("A deferred case still needs a decision."),
        later("Take up"),
    ),
}


def tasks_of(progress: PeriodProgress, work: Workload | None) -> Iterator[Task]:
    """`work` is given for a supervisor, once there are cases."""
    if progress.plan.closed_at:
        if actor().may(Permission.SUPERVISE) and progress.scoring.has_records:
            detail = say("Its quality report and edited data are ready.")
            release = tab_address(progress.plan.period, "release")
            yield Task(say("The period is closed"), detail, say("Go to the downloads"), release)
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
        matter = say("Deliveries have changed since the month was scored")
        detail = say("The queue does not reflect them until it is scored again.")
    elif status.has_records and status.run is None:
        matter = say("The month has not been scored")
        detail = say("Scoring selects the records that deserve a review.")
    else:
        return
    yield Task(matter, detail, say("Score it"), href, leads=False)  # "Run the checks" scores too


def _sharing(progress: PeriodProgress, work: Workload) -> Iterator[Task]:
    plan, write = progress.plan, formats()
    release, assign = tab_address(plan.period, "release"), tab_address(plan.period, "assign")
    if not progress.undecided:
        detail = say("Closing fixes its figures for the release.")
        yield Task(say("Every case is decided"), detail, say("Close the period"), release)
    elif plan.deadline is None:
        detail = say("With one, you are told when the work is running late.")
        yield Task(say("The period has no deadline"), detail, say("Set it"), release)
    elif is_late(work):
        missed = say("The deadline of {day} will be missed", day=day(plan.deadline))
        if plan.deadline < date.today():
            missed = say("The deadline of {day} was missed", day=day(plan.deadline))
        yield Task(
            missed,
            write.plural("{count} case undecided.", "{count} cases undecided.", progress.undecided)
            + " "
            + say("Share the work among more people, or see whether review still pays."),
            say("See the progress"),
            tab_address(plan.period, "progress"),
        )
    if progress.unassigned:
        matter = write.plural(
            "{count} undecided case assigned to nobody",
            "{count} undecided cases assigned to nobody",
            progress.unassigned,
        )
        yield Task(
            matter, say("Share them by trader, by chapter or evenly."), say("Assign"), assign
        )
    if overdue := overdue_queries(plan.period):
        yield Task(
            write.plural("{count} overdue query", "{count} overdue queries", overdue),
            say("The follow-up date has passed without an answer."),
            say("See the queries"),
            tab_address(plan.period, "queries"),
        )


def _checking(progress: PeriodProgress, run: Run) -> Iterator[Task]:
    write, period = formats(), progress.plan.period
    if Kind.ESTIMATE not in progress.checked:
        yield Task(
            say("The estimates have not been checked"),
            say("Find the totals that are far from what was expected."),
            say("Check the estimates"),
            address("/macro", period=period),
        )
    if Kind.SERIES not in progress.checked:
        yield Task(
            say("The series have not been checked"),
            say("Forecasts catch what a price cannot show, such as a missing shipment."),
            say("Check the series"),
            address("/series", period=period),
        )
    share = write.percent(run.summary["selected"] / run.summary["records"])
    yield Task(
        say("{share} of the records are selected for review", share=share),
        html.Span(
            for_page(describe_parameters(Parameters.from_json(run.parameters)), write), lang="en"
        ),
        say("Tune"),
        address("/tune", period=period),
    )


def _reviewing(progress: PeriodProgress) -> Iterator[Task]:
    write, person = formats(), actor()
    for state, (words, advice, action) in _WAITING.items():
        detail = say(advice)
        own, nobodys = progress.cases[state, person.name], progress.cases[state, None]
        whole_team = person.role != Role.CLERK or state == State.AWAITING_APPROVAL
        count = progress.in_state(state) if whole_team else own + nobodys
        if state == State.OPEN and not whole_team and own and nobodys:
            detail = say(
                "{own} assigned to you, and {others} to nobody.",
                own=write.number(own),
                others=write.number(nobodys),
            )
        can_act = state != State.AWAITING_APPROVAL or count > progress.own_proposals
        if count:
            owner = EVERYONE if whole_team else None
            href = address("/review", period=progress.plan.period, view=state, owner=owner)
            button = say(action) if can_act else say("Show")
            yield Task(write.plural(*words, count), detail, button, href, leads=can_act)


def _error_left(period: str) -> Task:
    sample = tab_address(period, "sample")
    if left := error_left_of(workspace(), actor(), period):
        caveat = error_left.CAVEATS.get(left.caveat, "")
        detail = f"{error_left.finding(left, formats())} {caveat}".strip()
        return Task(
            say("Judge whether the release is safe"), detail, say("See the error left"), sample
        )
    return Task(
        say("Nothing is known yet of the error in the unselected records"),
        say("An audit sample measures it. It can be topped up when more records come."),
        say("Draw a sample"),
        sample,
    )
