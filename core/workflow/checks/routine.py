"""The checks that an office runs on every month, and running them in order."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from sqlalchemy import func, select

from core.errors import InputError
from core.scopes import RECORDS, TRADE, source_name
from core.store.models import Run
from core.store.workspace import Workspace
from core.workflow.checks.registry import CHECKS, runs_in_force
from core.workflow.office.access import Actor
from core.workflow.office.settings import change_office, office_of


@dataclass(frozen=True)
class Step:
    check: str
    like: Run | None = None  # its latest run, on this month or an earlier one

    @property
    def source(self) -> str:
        return source_name(self.check, self.like.scope if self.like else RECORDS)


def choose_checks(workspace: Workspace, actor: Actor, names: Collection[str]) -> None:
    """With none chosen, the routine is whatever the office last ran."""
    if unknown := sorted(set(names) - set(CHECKS)):
        raise InputError(f"There is no check {unknown[0]!r}. The checks are {', '.join(CHECKS)}.")
    change_office(workspace, actor, checks=tuple(name for name in CHECKS if name in names) or None)


def routine_of(workspace: Workspace, period: str) -> list[Step]:
    """Those chosen in the settings, or else those run on this month or the last one checked."""
    chosen = office_of(workspace).checks
    steps = []
    for check in CHECKS:
        if chosen is None or check in chosen:
            used = [Step(check, run) for run in _last_used(workspace, period, check, chosen)]
            steps += used or ([Step(check)] if chosen else [])
    return steps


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
