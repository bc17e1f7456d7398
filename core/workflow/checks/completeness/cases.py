"""Raising the check's cases, and keeping them in step with deliveries and corrections."""

import math
import secrets
from typing import Any

import pandas as pd
from sqlalchemy import select
from sqlalchemy.orm import Session

from core.cases import DECIDED, SYSTEM, Action, Kind
from core.files.series import key_of
from core.store.models import Case, Decision, Event, Finding, Run
from core.store.workspace import Workspace
from core.workflow.checks.completeness.results import judge_draft, judge_now, month_now, summary_of
from core.workflow.checks.completeness.runs import Draft, store_expected
from core.workflow.checks.completeness.scopes import NAME
from core.workflow.checks.completeness.second_source import keys_in
from core.workflow.checks.interface import Rechecked
from core.workflow.checks.priority import by_stake
from core.workflow.office.code_lists import names_of
from core.workflow.office.periods import require_open
from core.workflow.review.findings import found_by, is_in_force, record_run
from core.workflow.review.log import append_entries, logs_of

_EVIDENCE = "status observed expected lower upper lines expected_lines silence source ratio months"
_DRIFT = 0.01  # Each delivery moves every expectation a little, through the movement.


def store_draft(workspace: Workspace, draft: Draft) -> tuple[Run, pd.DataFrame]:
    """The stored run, and its table as `judge_now` gives it."""
    run = draft.run
    with workspace.read() as session:
        require_open(session, [run.period])
    month, table = month_now(workspace, run.period), judge_draft(workspace, draft)
    run.summary, run.path = summary_of(table), store_expected(workspace, draft)
    found = _cases_of(workspace, run.period, table[table["flagged"]])
    against = run.inputs.get("name", "the traders' past")
    detail = f"Against {against}: {len(found):,} of {len(table):,} flagged"
    with workspace.write() as session:
        _record(session, run, table, found, None)
        session.add(
            Event(who=run.who, period=run.period, what="Checked completeness", detail=detail)
        )
    if month_now(workspace, run.period) != month:
        recheck_run(workspace, run)
    return run, table


def recheck_run(workspace: Workspace, run: Run) -> Rechecked:
    """Repeats if the month has changed meanwhile, since it might overwrite a later recheck."""
    done = Rechecked()
    for _ in range(3):
        month = month_now(workspace, run.period)
        done += _write_differences(workspace, run, judge_now(workspace, run))
        if month_now(workspace, run.period) == month:
            break
    return done


def _write_differences(workspace: Workspace, run: Run, table: pd.DataFrame) -> Rechecked:
    flagged = table[table["flagged"]]
    flagged = flagged.assign(priority=by_stake(workspace, flagged["stake"], run.period))
    in_force = select(Case.id, Case.value, Finding.priority, Finding.evidence).where(
        *found_by(run), Finding.cleared_by.is_(None)
    )
    with workspace.read() as session:
        held = {case.evidence["row"]: case for case in session.execute(in_force)}
        unsettled = any(_to_close(session, run))
    differing = [
        row.Index not in held or _differs(held[row.Index], row) for row in flagged.itertuples()
    ]
    changed = flagged[pd.Series(differing, flagged.index, bool)]
    cleared = [held[row].id for row in held.keys() - set(flagged.index)]
    if changed.empty and not cleared and not unsettled:
        return Rechecked()
    found = _cases_of(workspace, run.period, changed)
    with workspace.write() as session:
        if not is_in_force(session, run):
            return Rechecked()
        reopened = _record(session, session.get_one(Run, run.id), table, found, cleared)
    return Rechecked(len(set(changed.index) - held.keys()), len(cleared), reopened)


def _differs(case: Any, row: Any) -> bool:
    told = case.evidence
    return (
        (told["status"], told.get("lines")) != (row.status, getattr(row, "lines", None))
        or not math.isclose(told["observed"], row.observed)
        or not math.isclose(case.value or 0, row.observed, rel_tol=_DRIFT)
        or not math.isclose(case.priority, row.priority, rel_tol=_DRIFT)
    )


def _record(
    session: Session, run: Run, table: pd.DataFrame, found: pd.DataFrame, cleared: list[int] | None
) -> int:
    """Also closes the cases that waited for what has now come, and reopens them if it goes."""
    kind = Kind.TRADER if "trader" in table else Kind.ESTIMATE
    reopened = record_run(session, run, kind, found, cleared=cleared)
    session.expire_all()
    returned = select(Case).where(*found_by(run), Finding.cleared_by.is_(None))
    entries = [
        (c, Action.REOPEN) for c in session.scalars(returned.where(Case.decided_by == SYSTEM))
    ]
    reopened += len(entries)
    entries += [(case, Action.CONFIRM) for case in _to_close(session, run)]
    if entries:
        figures = dict(zip(keys_of(table), table["observed"], strict=True))
        about = {"who": SYSTEM, "batch": secrets.token_hex(16), "run_id": run.id}
        append_entries(
            session,
            [
                (case, Decision(action=action, figure=figures.get(case.key, 0.0), **about))
                for case, action in entries
            ],
        )
    return reopened


def _to_close(session: Session, run: Run) -> list[Case]:
    """Those that no check flags any more, but that someone's query or deferral keeps in the queue.

    One that was closed so, and that a person has reopened, is theirs to decide.
    """
    waiting = select(Case).where(*found_by(run), Case.queued, ~Case.selected)
    cases = session.scalars(waiting.where(Case.state.not_in(DECIDED))).all()
    logs = logs_of(session, [case.id for case in cases])

    def was_closed(case: Case) -> bool:
        return [e.action for e in logs[case.id] if e.who == SYSTEM][-1:] == [Action.CONFIRM]

    return [case for case in cases if not was_closed(case)]


def keys_of(table: pd.DataFrame) -> pd.Series:
    return key_of(table[keys_in(table)].fillna(""))


def _cases_of(workspace: Workspace, period: str, flagged: pd.DataFrame) -> pd.DataFrame:
    told = flagged[[name for name in _EVIDENCE.split() if name in flagged]]
    told = told.assign(row=flagged.index).astype(object)
    cases = flagged[[*keys_in(flagged), "stake"]].assign(
        key=keys_of(flagged),
        label=labels_of(workspace, flagged),
        value=flagged["observed"],
        reason=NAME,
        priority=by_stake(workspace, flagged["stake"], period),
        evidence=told.where(told.notna(), None).to_dict("records"),
    )
    return cases.assign(chapter=cases["commodity"].str[:2]) if "commodity" in cases else cases


def labels_of(workspace: Workspace, rows: pd.DataFrame) -> list[str]:
    """Such as "Exports: Olive Works"."""
    kinds = [name for name in keys_in(rows) if name != "flow"]
    names = names_of(workspace, [(kind, code) for kind in kinds for code in rows[kind].dropna()])

    def label(row: dict[Any, Any]) -> str:
        codes = [(kind, row[kind]) for kind in kinds]
        parts = [f"no {k}" if pd.isna(c) else names.get((k, c), c)[:60] for k, c in codes]
        flow = f"{row['flow'].capitalize()}s" if "flow" in row else ""
        return ": ".join(filter(None, [flow, ", ".join(parts)]))

    return [label(row) for row in rows[keys_in(rows)].to_dict("records")]
