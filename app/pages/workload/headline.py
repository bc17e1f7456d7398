"""The supervisor's seven figures, on the front page and above the workload page's tabs."""

from datetime import date
from typing import Any

from app.components import blocks
from app.pages.workload.links import cases_address, tab_address
from app.web.context import actor, formats, workspace
from app.words import error_left
from app.words.formats import MISSING, day
from core.workflow.release.workload import Workload
from core.workflow.review.contacts import contact_log


def at_stake(work: Workload) -> list[Any]:
    term = blocks.term("at\u00a0stake", error_left.MEANINGS["At stake"])
    return [f"{formats().money(work.at_stake, compact=True)} ", term]


def overdue_queries(period: str) -> int:
    return sum(late for _, late in contact_log(workspace(), actor(), period))


def is_late(work: Workload) -> bool:
    finish, deadline = work.projected_finish(date.today()), work.plan.deadline
    return bool(deadline and len(work.undecided) and (finish or date.today()) > deadline)


def headline(work: Workload) -> Any:
    write, period, decided = formats(), work.plan.period, work.decided
    rate, seconds = work.daily_rate(date.today()), decided["seconds"].dropna()
    return blocks.stats(
        blocks.stat(
            "Undecided",
            write.number(len(work.undecided)),
            at_stake(work),
            cases_address(period, "undecided"),
        ),
        blocks.stat(
            "Decided",
            write.number(len(decided)),
            f"{write.number(rate, int(rate < 10))} a working day"
            if rate
            else f"of {write.count(len(work.cases), 'case')}",
            cases_address(period, "decided"),
        ),
        blocks.stat(*_finish(work), tab_address(period, "release")),
        blocks.stat(
            "Hit rate",
            write.percent(work.reviews["hit"].mean(), 0),
            "of the flagged were wrong",
            cases_address(period, "errors"),
        ),
        blocks.stat(
            blocks.term("Error removed"),
            write.money(work.cases["error_size"].sum(), compact=True),
            "in value and mass",
            cases_address(period, "errors"),
        ),
        blocks.stat(
            "Time a case",
            f"{write.number(seconds.median())} s" if len(seconds) else MISSING,
            "the median",
            cases_address(period, "decided"),
        ),
        blocks.stat(
            "Overdue queries",
            write.number(overdue_queries(period)),
            "past their follow-up date",
            tab_address(period, "queries"),
        ),
    )


def _finish(work: Workload) -> tuple[str, str, Any]:
    plan, finish = work.plan, work.projected_finish(date.today())
    if plan.closed_at:
        return "Closed", day(plan.closed_at), f"by {plan.closed_by}"
    note: Any = f"deadline {day(plan.deadline)}" if plan.deadline else "no deadline is set"
    if plan.deadline and is_late(work):
        note = blocks.badge(f"Late for {day(plan.deadline)}", "error")
    unknown = "Done" if len(work.cases) and work.undecided.empty else "Not known"
    return "Projected finish", day(finish) if finish else unknown, note
