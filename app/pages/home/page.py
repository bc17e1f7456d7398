"""The front page: what needs this person now, beside how far the period has come."""

from typing import Any

from dash import html

from app.components import blocks, controls
from app.pages.home import checks
from app.pages.home.tasks import Task, tasks_of
from app.pages.workload.headline import headline
from app.web.context import Page, View, actor, formats, workspace
from app.words.formats import day
from core.cases import Kind
from core.months import month_name
from core.workflow.office.access import Permission
from core.workflow.release.progress import PeriodProgress, progress_of
from core.workflow.release.workload import workload_of


def layout(view: View) -> Any:
    if view.period is None:
        return blocks.empty(
            "There is nothing to review yet",
            "A methodologist or a supervisor has to import a month first.",
        )
    progress = progress_of(workspace(), actor(), view.period)
    supervising = actor().may(Permission.SUPERVISE) and progress.cases
    work = workload_of(workspace(), actor(), view.period) if supervising else None
    rows = [_task(task, first=not n) for n, task in enumerate(tasks_of(progress, work))]
    return blocks.page(
        month_name(view.period),
        work and headline(work),
        blocks.columns(
            blocks.panel("What needs you now", *(rows or [blocks.muted(_nothing(progress))])),
            blocks.stack(
                checks.panel(view.period) if actor().may(Permission.ANALYSE) else None,
                blocks.panel(
                    "Where the period stands", html.Ol(_steps(progress), className="steps")
                ),
            ),
            widths="1fr 1fr",
        ),
    )


def _task(task: Task, first: bool) -> Any:
    words = html.Div([html.Strong(task.matter), blocks.muted(task.detail)])
    button = controls.link_button(task.action, task.href, primary=first)
    return html.Div([button, words], className="task")


def _nothing(progress: PeriodProgress) -> str:
    if progress.plan.closed_at:
        return "Nothing: this period is closed. Choose another in the bar above."
    if progress.undecided:
        return "Nothing: the undecided cases are assigned to others."
    return "Nothing: every case is decided." if progress.cases else "There are no cases yet."


def _steps(progress: PeriodProgress) -> list[Any]:
    write, plan, scoring = formats(), progress.plan, progress.scoring
    never = "Not done" if plan.closed_at else "Not yet"

    def dated(name: str, at: Any) -> Any:
        return blocks.step(name, at, day(at) if at else never)

    if scoring.run is None:
        scored = blocks.step("Scored", False, never)
    elif scoring.stale:
        scored = blocks.step("Scored", False, "Deliveries have changed since")
    else:
        summary = scoring.run.summary
        records = write.count(summary["records"], "record")
        scored = blocks.step(
            "Scored", True, f"{write.number(summary['selected'])} of {records} selected"
        )
    total = progress.cases.total()
    bar = html.Progress(value=str(progress.decided), max=str(total), **{"aria-label": "Decided"})
    decided = [f"{write.number(progress.decided)} of {write.number(total)}", bar]
    closing = f"Due on {day(plan.deadline)}" if plan.deadline else "No deadline is set"
    return [
        scored if scoring.has_records else None,
        dated("Audit sample drawn", progress.sampled) if scoring.has_records else None,
        dated("Estimates checked", progress.checked.get(Kind.ESTIMATE)),
        dated("Series checked", progress.checked.get(Kind.SERIES)),
        blocks.step(
            "Cases decided", total and not progress.undecided, *(decided if total else ["None"])
        ),
        blocks.step(
            "Closed",
            plan.closed_at,
            f"{day(plan.closed_at)}, by {plan.closed_by}" if plan.closed_at else closing,
        ),
    ]


PAGE = Page("/", "Today", Permission.REVIEW, layout)
