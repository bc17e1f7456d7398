"""The front page: what needs this person now."""

from collections.abc import Iterator
from typing import Any

from dash import html

from app import error_left, wording
from app.components import blocks, controls
from app.pages.workload.page import headline
from app.web.context import Page, View, actor, address, formats, workspace
from core.methods.micro.parameters import Parameters
from core.months import month_name
from core.workflow import audit_sample
from core.workflow.access import Permission, Role
from core.workflow.queue import EVERYONE, MINE, Filters, queue_page
from core.workflow.scoring import is_closed, run_status
from core.workflow.workload import Workload, workload_of

Task = tuple[str, str, str]  # what is the matter, the button's label, and its address


def layout(view: View) -> Any:
    if view.period is None:
        return blocks.empty(
            "There is nothing to review yet",
            "A methodologist or a supervisor has to import a month first.",
        )
    period, person = view.period, actor()
    work = workload_of(workspace(), person, period) if person.may(Permission.SUPERVISE) else None
    tasks = (
        []
        if is_closed(workspace(), period)
        else [
            *(_data_tasks(period) if person.may(Permission.MANAGE_DATA) else ()),
            *(_supervising_tasks(work) if work else ()),
            *_review_tasks(period),
        ]
    )
    rows = [
        html.Div(
            [html.P(text), controls.link_button(label, href, primary=not position)],
            className="panel-head task",
        )
        for position, (text, label, href) in enumerate(tasks)
    ]
    nothing = (
        "This period is closed."
        if is_closed(workspace(), period)
        else "Nothing needs you in this period."
    )
    return blocks.page(
        month_name(period),
        work and headline(work),
        blocks.panel("What needs you now", *(rows or [blocks.muted(nothing)])),
    )


def _count(period: str, view: str, owner: str) -> int:
    return queue_page(workspace(), actor(), Filters(period, view, owner=owner), 0).total


def _review_tasks(period: str) -> Iterator[Task]:
    owner, write = MINE if actor().role == Role.CLERK else EVERYONE, formats()
    for view, words, label in (
        ("open", "to review", "Review"),
        ("awaiting_approval", "waiting for a second person", "Approve"),
        ("queried", "waiting for an answer", "Follow up"),
        ("deferred", "deferred", "Take up"),
    ):
        if count := _count(period, view, owner):
            yield (
                f"{write.count(count, 'case')} {words}.",
                label,
                address("/review", period=period, view=view),
            )


def _data_tasks(period: str) -> Iterator[Task]:
    status, write = run_status(workspace(), period), formats()
    if status.has_records and (status.run is None or status.stale):
        text = (
            "Deliveries have changed since the month was scored."
            if status.run
            else "The month has not been scored."
        )
        yield text, "Score it", address("/data", period=period)
    elif status.run and actor().role == Role.METHODOLOGIST:
        summary, setting = status.run.summary, Parameters.from_json(status.run.parameters)
        share = write.percent(summary["selected"] / summary["records"])
        yield (
            f"{share} of the records are selected. {wording.describe_parameters(setting)}",
            "Tune",
            address("/tune", period=period),
        )
        yield (
            "Once the records are edited, check their totals.",
            "Check the estimates",
            address("/macro", period=period),
        )
        yield (
            "Forecasts catch what a price cannot show.",
            "Check the series",
            address("/series", period=period),
        )


def _supervising_tasks(work: Workload) -> Iterator[Task]:
    period, write = work.plan.period, formats()
    if work.cases.empty:
        return

    def tab(name: str) -> str:
        return address("/workload", period=period, tab=name)

    if work.undecided.empty:
        yield "Every case is decided.", "Close the period", tab("release")
    elif work.plan.deadline is None:
        yield "The period has no deadline.", "Set it", tab("release")
    if unassigned := int(work.undecided["assignee"].isna().sum()):
        yield (
            f"{write.count(unassigned, 'undecided case')} assigned to nobody.",
            "Assign",
            tab("assign"),
        )
    if left := audit_sample.error_left(workspace(), actor(), period):
        yield error_left.verdict(left, write)[0], "See the error left", tab("release")
    elif run_status(workspace(), period).run:
        yield (
            "Nothing is known yet of the error in the unselected records.",
            "Draw a sample",
            tab("release"),
        )


PAGE = Page("/", "Today", Permission.REVIEW, layout)
