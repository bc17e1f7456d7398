"""Checking series again after corrections, which is how a clerk's own slip gets caught.

A forecast rests on the past alone, so only the month's totals are worked out anew.
"""

import logging
import threading
import time
from functools import cache

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from core.errors import InputError
from core.store.models import PeriodPlan, Run
from core.store.workspace import Workspace
from core.workflow.office.access import Actor, Permission, require
from core.workflow.records.edited import edited_since, last_decision

_REST = 4  # times as long as a round took, so that the clerks keep the machine
_LEAST_REST = 1  # seconds


def recheck(workspace: Workspace, actor: Actor, since: int | None = None) -> tuple[int, int]:
    """Bring the open months' cases up to date. Returns how many were raised, and how many cleared.

    With `since`, the number of a decision, only months that were edited after it are looked at.
    """
    require(actor, Permission.REVIEW)
    with workspace.read() as session:
        runs = _runs_in_force(session)
        if since is not None:
            runs = [run for run in runs if edited_since(session, since, run.period, run.period)]
    if not runs:
        return 0, 0
    from core.workflow.checks.series.follow import (
        recheck_run,  # slow to import, and often not needed
    )

    counts = [recheck_run(workspace, actor, run) for run in runs]
    return sum(raised for raised, _ in counts), sum(cleared for _, cleared in counts)


def _runs_in_force(session: Session) -> list[Run]:
    closed = select(PeriodPlan.period).where(PeriodPlan.closed_at.is_not(None))
    latest = select(func.max(Run.id)).where(Run.period.not_in(closed))
    runs = session.scalars(select(Run).where(Run.id.in_(latest.group_by(Run.source, Run.period))))
    return [run for run in runs if {"strata", "span", "totals"} <= run.inputs.keys()]


class Rechecker:
    """Rechecks in the background. Decisions that come in during a round share the next."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._lock = workspace, threading.Lock()
        self._due: Actor | None = None
        self._running = False
        self._seen: int | None = None

    def wake(self, actor: Actor) -> None:
        with self._lock:
            self._due = actor
            if not self._running:
                self._running = True
                threading.Thread(target=self._work, daemon=True).start()

    def _work(self) -> None:
        time.sleep(_LEAST_REST / 2)  # the clerk's next case goes first
        while actor := self._take():
            started = time.thread_time()
            try:
                with self._workspace.read() as session:
                    seen = last_decision(session)
                recheck(self._workspace, actor, self._seen)
                self._seen = seen
            except InputError as error:
                logging.warning("The series could not be checked again: %s", error)
            except Exception:
                logging.exception("The series could not be checked again")
            time.sleep(max(_REST * (time.thread_time() - started), _LEAST_REST))

    def _take(self) -> Actor | None:
        with self._lock:
            actor, self._due = self._due, None
            self._running = actor is not None
        return actor


_rechecker_of = cache(Rechecker)


def recheck_soon(workspace: Workspace, actor: Actor) -> None:
    """For a server, after each decision. It returns at once."""
    _rechecker_of(workspace).wake(actor)
