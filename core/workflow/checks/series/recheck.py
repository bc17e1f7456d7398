"""Holding a run's forecasts against the month's totals anew, after corrections.

A forecast rests on the past alone, so it need not be made again.
"""

import pandas as pd
from sqlalchemy import select

from core.cases import Kind
from core.store.models import Case, Finding, Run
from core.store.workspace import Workspace
from core.workflow.checks.interface import Rechecked
from core.workflow.checks.series.results import judge_now
from core.workflow.checks.series.runs import cases_of, subjects_scope
from core.workflow.checks.series.stakes import with_stakes
from core.workflow.office.access import SYSTEM_ACTOR
from core.workflow.records.edited import edited_since, last_decision
from core.workflow.review.findings import found_by, is_in_force, record_run


def recheck_run(workspace: Workspace, run: Run) -> Rechecked:
    """Repeats if a correction has come in meanwhile, whose own recheck this one might overwrite."""
    done = Rechecked()
    for _ in range(3):
        with workspace.read() as session:
            seen = last_decision(session)
        done += _write_differences(workspace, run, judge_now(workspace, SYSTEM_ACTOR, run).table)
        with workspace.read() as session:
            if not edited_since(session, seen, run.period, run.period):
                break
    return done


def _write_differences(workspace: Workspace, run: Run, table: pd.DataFrame) -> Rechecked:
    flagged = with_stakes(workspace, run, table[table["flagged"]])
    in_force = select(Case.key, Case.id, Case.value, Finding.priority).where(
        *found_by(run), Finding.cleared_by.is_(None)
    )
    with workspace.read() as session:
        held = {case.key: case for case in session.execute(in_force)}
    found = zip(flagged["key"], flagged["observed"], flagged["priority"], strict=True)
    differing = [
        key not in held or (held[key].value, held[key].priority) != (value, priority)
        for key, value, priority in found
    ]
    changed = flagged[pd.Series(differing, flagged.index, bool)]
    cleared = [held[key].id for key in held.keys() - set(flagged["key"])]
    if changed.empty and not cleared:
        return Rechecked()
    cases = cases_of(workspace, run, changed)
    with workspace.write() as session:
        if not is_in_force(session, run):
            return Rechecked()
        stored, scope = session.get_one(Run, run.id), subjects_scope(run)
        reopened = record_run(session, stored, Kind.SERIES, cases, scope=scope, cleared=cleared)
    return Rechecked(len(set(changed["key"]) - held.keys()), len(cleared), reopened)
