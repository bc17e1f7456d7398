"""The supervisor's seven figures, on the front page and above the workload page's tabs."""

from datetime import date
from typing import Any

from app.components import blocks
from app.pages.workload.links import cases_address, tab_address
from app.web.context import actor, formats, person, workspace
from app.words import error_left
from app.words.formats import MISSING, day
from app.words.language import say, translated
from core.workflow.release.workload import Workload
from core.workflow.review.contacts import contact_log


def at_stake(work: Workload) -> list[Any]:
    term = blocks.term(say("at\u00a0stake"), translated(error_left.MEANINGS["At stake"]))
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
            say("Undecided"),
            write.number(len(work.undecided)),
            at_stake(work),
            cases_address(period, "undecided"),
        ),
        blocks.stat(
            say("Decided"),
            write.number(len(decided)),
            say("{rate} a working day", rate=write.number(rate, int(rate < 10)))
            if rate
            else write.plural("of {count} case", "of {count} cases", len(work.cases)),
            cases_address(period, "decided"),
        ),
        blocks.stat(*_finish(work), tab_address(period, "release")),
        blocks.stat(
            say("Hit rate"),
            write.percent(work.reviews["hit"].mean(), 0),
            say("of the flagged were wrong"),
            cases_address(period, "errors"),
        ),
        blocks.stat(
            blocks.term(say("Error removed"), key="error removed"),
            write.money(work.cases["error_size"].sum(), compact=True),
            say("in value and mass"),
            cases_address(period, "errors"),
        ),
        blocks.stat(
            say("Time a case"),
            f"{write.number(seconds.median())} s" if len(seconds) else MISSING,
            say("the median"),
            cases_address(period, "decided"),
        ),
        blocks.stat(
            say("Overdue queries"),
            write.number(overdue_queries(period)),
            say("past their follow-up date"),
            tab_address(period, "queries"),
        ),
    )


def _finish(work: Workload) -> tuple[str, str, Any]:
    plan, finish = work.plan, work.projected_finish(date.today())
    if plan.closed_at:
        return say("Closed"), day(plan.closed_at), say("by {who}", who=person(str(plan.closed_by)))
    note: Any = (
        say("deadline {day}", day=day(plan.deadline))
        if plan.deadline
        else say("no deadline is set")
    )
    if plan.deadline and is_late(work):
        note = blocks.badge(say("Late for {day}", day=day(plan.deadline)), "error")
    unknown = say("Done") if len(work.cases) and work.undecided.empty else say("Not known")
    return say("Projected finish"), day(finish) if finish else unknown, note
