"""A file of decisions: all of them are recorded, or none."""

import secrets
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from sqlalchemy.orm import Session

from core.cases import REASONS, Action, Outcome, State, replay
from core.errors import InputError
from core.files.decisions import read_decisions
from core.files.options import ReadOptions
from core.files.table import Problem, Table
from core.messages import Message, joined, lines_of
from core.records import FIELDS
from core.store.models import Case, Decision, Event
from core.store.workspace import Workspace
from core.workflow.office.access import Actor, Permission, require
from core.workflow.office.periods import months_in, require_open
from core.workflow.office.settings import office_in
from core.workflow.records.declared import known_codes
from core.workflow.review.actions import Ruling, make_entry
from core.workflow.review.cases import cases_for_records, find_records
from core.workflow.review.log import append_entries, declared, logs_of

ACTIONS = (Action.CONFIRM, Action.CORRECT, Action.EXCLUDE)
Row = dict[str, Any]


@dataclass
class BulkReport:
    recorded: Counter[str] = field(default_factory=Counter)
    already_in_force: int = 0
    awaiting_approval: int = 0
    notices: list[str] = field(default_factory=list)


def record_file(
    workspace: Workspace, actor: Actor, path: Path, options: ReadOptions | None = None
) -> BulkReport:
    require(actor, Permission.MANAGE_DATA)
    known = partial(known_codes, workspace)
    rows, table = read_decisions(path, options or ReadOptions(), ACTIONS, REASONS, known)
    unreadable = {problem.row for problem in table.problems}
    rows = [row for row in rows if row["row"] not in unreadable]
    with workspace.read() as session:
        by_period = _locate(workspace, session, rows, table)
    report = BulkReport(notices=table.notices)
    with workspace.write() as session:
        require_open(session, by_period)
        for period, located in by_period.items():
            # Read again under the lock: the month may have been replaced meanwhile.
            records = find_records(workspace, session, period, list(located))
            if len(records) < len(located):
                raise InputError(f"The records of {period} changed meanwhile. Run it again.")
            _record(session, actor, period, records, located, table, report)
        if table.problems:
            table.problems.sort(key=lambda problem: problem.row)
            raise InputError(joined([*table.problem_lines(), "No decision was recorded."]))
        if report.recorded:
            detail = f"{path.name}: {report.recorded.total():,} decisions"
            session.add(Event(who=actor.name, what="Decided from a file", detail=detail))
    return report


def _locate(
    workspace: Workspace, session: Session, rows: list[Row], table: Table
) -> dict[str, dict[str, Row]]:
    """period: id: the row that decides it."""
    homes = defaultdict(list)
    for period in months_in(session):
        if ids := [row["id"] for row in rows if row.get("period") in (None, period)]:
            for key in find_records(workspace, session, period, ids)["id"]:
                homes[key].append(period)
    located: dict[str, dict[str, Row]] = defaultdict(dict)
    for row in rows:
        periods = [period for period in homes[row["id"]] if row.get("period") in (None, period)]
        if not periods:
            where = f"of {row['period']}" if row.get("period") else "in the workspace"
            complaint = f"is not a record {where}. Check the id and its leading zeros."
        elif len(periods) > 1:
            complaint = f"is a record of {periods[0]} and of {periods[-1]}. Give its period."
        elif earlier := located[periods[0]].get(row["id"]):
            complaint = f"is also decided in row {earlier['row']}. Keep one row for a record."
        else:
            located[periods[0]][row["id"]] = row
            continue
        table.problems.append(Problem(row["row"], table.require("id"), row["id"], complaint))
    return located


def _record(
    session: Session,
    actor: Actor,
    period: str,
    records: pd.DataFrame,
    located: dict[str, Row],
    table: Table,
    report: BulkReport,
) -> None:
    cases, office = cases_for_records(session, period, records), office_in(session)
    logs = logs_of(session, [case.id for case in cases.values()])
    entries, withdrawn = [], 0
    for key, row in located.items():
        case = cases[key]
        outcome = replay(logs[case.id])
        try:
            entry = make_entry(actor, office, case, _without_proposal(outcome), _ruling(case, row))
        except InputError as error:
            complaint = joined(["cannot be decided.", *lines_of(error.message)], " ")
            table.problems.append(Problem(row["row"], table.require("action"), key, complaint))
            continue
        if _in_force(entry, outcome, logs[case.id]):
            report.already_in_force += 1
            continue
        entry.batch = secrets.token_hex(16)
        entries.append((case, entry))
        report.recorded[entry.action] += 1
        report.awaiting_approval += bool(entry.needs_approval)
        withdrawn += entry.action == Action.CONFIRM and bool(outcome.changes or outcome.excluded)
    if withdrawn:
        told = "{period}: confirming put {count:,} corrected or excluded records back as declared."
        report.notices.append(Message(told, period=period, count=withdrawn))
    append_entries(session, entries)


def _without_proposal(outcome: Outcome) -> Outcome:
    """A row may take the place of a change that awaits approval."""
    return replace(outcome, state=State.OPEN, proposal=None) if outcome.proposal else outcome


def _ruling(case: Case, row: Row) -> Ruling:
    fields = {name: row[name] for name in FIELDS if row.get(name) is not None}
    action = Action(row["action"])
    differing = [name for name, value in fields.items() if value != declared(case)[name]]
    if differing and action != Action.CORRECT:
        raise InputError(
            f"The action is {action}, but {' and '.join(differing)} would change. "
            "Write correct, or empty those cells."
        )
    return Ruling(action, fields, row.get("reason"), row.get("note"))


def _in_force(entry: Decision, outcome: Outcome, log: list[Decision]) -> bool:
    """Running the same file again adds nothing."""
    latest = outcome.proposal or outcome.verdict
    same = ("action", "changes", "reason", "note")
    current = bool(log) and (latest is log[-1] or log[-1].action == Action.APPROVE)
    return current and all(getattr(entry, name) == getattr(latest, name) for name in same)
