"""The checks that an office runs on every month, and running them in order."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from sqlalchemy import func, select

from core.cases import COMPLETENESS, DECIDED, PRICE, RULES
from core.errors import InputError
from core.parallel import Progress, part_of
from core.scopes import RECORDS, TRADE, source_name
from core.store.models import Case, Finding, Run
from core.store.workspace import Workspace
from core.workflow.checks.rechecks import recheck
from core.workflow.checks.registry import CHECKS, runs_in_force
from core.workflow.office.access import Actor, Permission, require
from core.workflow.office.periods import months_in, plan_in, require_open
from core.workflow.office.settings import office_of
from core.workflow.review.findings import found_by

# They need no set-up, so they are run until an office chooses its own.
STANDARD = (RULES, COMPLETENESS, PRICE)


@dataclass(frozen=True)
class Step:
    check: str
    like: Run | None = None  # its latest run, on this month or an earlier one

    @property
    def source(self) -> str:
        return source_name(self.check, self.like.scope if self.like else RECORDS)


@dataclass(frozen=True)
class Status:
    """Where one step stands for a month, and what it has found."""

    step: Step
    run: Run | None = None  # the month's own
    stale: bool = False
    flagged: int = 0
    undecided: int = 0
    stake: float = 0.0  # of the undecided

    @property
    def due(self) -> bool:
        return self.run is None or self.stale


@dataclass(frozen=True)
class Round:
    ran: list[Run]
    failed: dict[str, InputError]  # by source


def in_order(names: Collection[str]) -> tuple[str, ...] | None:
    """The office's setting `checks`. With none chosen, the routine is whatever it last ran."""
    if unknown := sorted(set(names) - set(CHECKS)):
        raise InputError(f"There is no check {unknown[0]!r}. The checks are {', '.join(CHECKS)}.")
    return tuple(name for name in CHECKS if name in names) or None


def routine_of(workspace: Workspace, period: str, unasked: Collection[str] = ()) -> list[Step]:
    """Those chosen in the settings. Or else those run on this month or the last one checked,
    with any `unasked`.
    """
    chosen = office_of(workspace).checks
    steps = []
    for check in CHECKS:
        if chosen is None or check in chosen:
            used = [Step(check, run) for run in _last_used(workspace, period, check, chosen)]
            steps += used or ([Step(check)] if chosen or check in unasked else [])
    return steps


def status_of(workspace: Workspace, step: Step, period: str) -> Status:
    if (run := step.like) is None or run.period != period:
        return Status(step)
    undecided = Case.state.not_in(DECIDED)
    counts = select(
        func.count(), func.count().filter(undecided), func.sum(Finding.stake).filter(undecided)
    ).where(*found_by(run), Finding.cleared_by.is_(None), Case.queued)
    with workspace.read() as session:
        flagged, left, stake = session.execute(counts).one()
        closed = plan_in(session, period).closed_at
    stale = not closed and CHECKS[run.check].is_stale(workspace, run)
    return Status(step, run, stale, flagged, left, stake or 0.0)


def checks_of(workspace: Workspace, actor: Actor, period: str) -> list[Status]:
    """In order: the routine, if the period is an open month, and every other run on it."""
    require(actor, Permission.ANALYSE)
    with workspace.read() as session:
        awaited = period in months_in(session) and not plan_in(session, period).closed_at
    steps = routine_of(workspace, period, STANDARD) if awaited else []
    steps += [Step(run.check, run) for run in runs_in_force(workspace, Run.period == period)]
    once = {(step.check, step.like and step.like.scope): step for step in steps}.values()
    ordered = sorted(once, key=lambda step: list(CHECKS).index(step.check))
    return [status_of(workspace, step, period) for step in ordered]


def run_routine(
    workspace: Workspace, actor: Actor, period: str, progress: Progress | None = None
) -> Round:
    """Run what is due. A check that cannot be run does not keep the others from running."""
    with workspace.read() as session:
        require_open(session, [period])
    due = [status.step for status in checks_of(workspace, actor, period) if status.due]
    done = Round([], {})
    for n, step in enumerate(due):
        check, share = CHECKS[step.check], part_of(progress, n / len(due), 1 / len(due))
        share(0)
        try:
            if step.like:
                done.ran.append(check.run(workspace, actor, period, step.like, share))
            else:
                done.ran.extend(check.run_first(workspace, actor, period, share))
        except InputError as error:
            done.failed[step.source] = error
    # Scoring may have brought a new D, in whose multiples the earlier checks rank their cases.
    recheck(workspace, periods=[period])
    return done


def _last_used(
    workspace: Workspace, period: str, check: str, chosen: tuple[str, ...] | None
) -> Iterator[Run]:
    """A check that the office has chosen keeps its settings however long ago it was run."""
    on_trade = (Run.scope == RECORDS) | Run.scope.startswith(f"{TRADE}:")
    among = Run.check == check if chosen else Run.check.in_(list(CHECKS))
    with workspace.read() as session:
        before = session.scalar(
            select(func.max(Run.period)).where(Run.period < period, on_trade, among)
        )
    runs = runs_in_force(workspace, Run.check == check, Run.period.in_([before, period]), on_trade)
    yield from {run.scope: run for run in sorted(runs, key=lambda run: run.period)}.values()
