"""Keeping one run's cases in step with the edited month."""

import pandas as pd
from sqlalchemy import select

from core.cases import Kind
from core.store.models import Case, Run
from core.store.workspace import Workspace
from core.workflow.checks.series.results import judge_now
from core.workflow.checks.series.runs import cases_of
from core.workflow.office.access import Actor
from core.workflow.office.periods import plan_in
from core.workflow.records.edited import edited_since, last_decision
from core.workflow.review.cases import latest_run, record_run

_KEYS_A_STATEMENT = 5_000


def recheck_run(workspace: Workspace, actor: Actor, run: Run) -> tuple[int, int]:
    """Until no correction has come in meanwhile, since another process may be doing the same."""
    raised = cleared = 0
    for _ in range(3):
        with workspace.read() as session:
            seen = last_decision(session)
        more, fewer = _follow(workspace, run, judge_now(workspace, actor, run).table)
        raised, cleared = raised + more, cleared + fewer
        with workspace.read() as session:
            if not edited_since(session, seen, run.period, run.period):
                break
    return raised, cleared


def _follow(workspace: Workspace, run: Run, table: pd.DataFrame) -> tuple[int, int]:
    """Write only the cases that differ from what the run now flags."""
    flagged = table[table["flagged"]]
    with workspace.read() as session:
        own = select(Case.key, Case.value).filter_by(period=run.period, source=run.source)
        held = {case.key: case.value for case in session.execute(own.where(Case.selected))}
    wanted = dict(zip(flagged["key"], flagged["observed"], strict=True))
    differing = sorted(key for key in held | wanted if held.get(key) != wanted.get(key))
    if not differing:
        return 0, 0
    cases = cases_of(workspace, run, flagged[flagged["key"].isin(differing)])
    if not _record(workspace, run, cases, differing):
        return 0, 0
    return len(wanted.keys() - held.keys()), len(held.keys() - wanted.keys())


def _record(workspace: Workspace, run: Run, cases: pd.DataFrame, keys: list[str]) -> bool:
    with workspace.write() as session:
        latest = latest_run(session, run.period, run.source)
        if latest is None or latest.id != run.id or plan_in(session, run.period).closed_at:
            return False
        for start in range(0, len(keys), _KEYS_A_STATEMENT):
            only = keys[start : start + _KEYS_A_STATEMENT]
            record_run(session, latest, Kind.SERIES, cases[cases["key"].isin(only)], only)
    return True
