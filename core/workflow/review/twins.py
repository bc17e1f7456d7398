"""Of identical records, one is often excluded so that the other counts alone.

A later delivery may take away the other. The exclusion must then give way, or no copy would
count; and it must return if the other does. The system logs both under its own name.
"""

import secrets

import pyarrow as pa
import pyarrow.compute as pc
from sqlalchemy import select
from sqlalchemy.orm import Session

from core.cases import SYSTEM, Action, not_undone, replay
from core.records import CODES, FINGERPRINT
from core.scopes import RECORDS
from core.store.models import Case, Decision, MonthFile
from core.store.month_files import read_month
from core.store.workspace import Workspace
from core.workflow.records.declared import current_files, paths_of
from core.workflow.review.log import append_entries, logs_of

_DUPLICATE = "duplicate"


def note_twins(workspace: Workspace, session: Session, period: str) -> None:
    """Before a month's files change."""
    cases, logs = _ever_excluded(session, period)
    excluded = [case for case in cases if replay(logs[case.id]).excluded]
    counted = _counted(workspace, session, period, excluded, excluded)
    for case in excluded:
        case.has_twin = case.has_twin or bool(counted.get(case.fingerprint))


def keep_one_copy(workspace: Workspace, session: Session, period: str, arrived: list[int]) -> int:
    """After they have changed; `arrived` are the new ones. Returns how many cases that touched."""
    cases, logs = _ever_excluded(session, period)
    excluded = [case for case in cases if replay(logs[case.id]).excluded]
    last = {case.id: logs[case.id][-1] for case in cases}
    said = {number: (entry.who, entry.action, entry.reason) for number, entry in last.items()}
    lifted = [case for case in cases if said[case.id] == (SYSTEM, Action.UNDO, _DUPLICATE)]
    watched = [*(case for case in excluded if case.has_twin), *lifted]
    counted, touched = _counted(workspace, session, period, watched, excluded), 0
    for case in watched:
        copies = counted.setdefault(case.fingerprint, set())
        if case in lifted:
            if not copies - {case.key}:
                continue
            _log(session, case, Action.EXCLUDE, "An identical record counts again.")
            copies.discard(case.key)
        elif copies:
            continue
        elif _may_be_mended(workspace, session, case, arrived):
            _log(session, case, Action.REOPEN, "The identical record has changed or gone.")
            case.has_twin = False
        else:
            _lift(session, case, logs[case.id])
            copies.add(case.key)
        touched += 1
    return touched


def _ever_excluded(session: Session, period: str) -> tuple[list[Case], dict[int, list[Decision]]]:
    exclusions = select(Decision.id).where(
        Decision.case_id == Case.id, Decision.action == Action.EXCLUDE
    )
    query = select(Case).filter_by(period=period, scope=RECORDS, lapsed=False)
    query = query.where(Case.version > 0, exclusions.exists()).order_by(Case.id)
    cases = list(session.scalars(query.execution_options(populate_existing=True)))
    return cases, logs_of(session, [case.id for case in cases])


def _counted(
    workspace: Workspace, session: Session, period: str, cases: list[Case], excluded: list[Case]
) -> dict[int, set[str]]:
    """For the fingerprint of each of these cases, the ids of the records that count."""
    counted: dict[int, set[str]] = {}
    if cases:
        paths = paths_of(workspace, current_files(session, period))
        records = read_month(paths, ["id", FINGERPRINT], ordered=False)
        wanted = pa.array([case.fingerprint for case in cases], pa.int64())
        left_out = {case.key for case in excluded}
        for record in records.filter(pc.is_in(records[FINGERPRINT], wanted)).to_pylist():
            if record["id"] not in left_out:
                counted.setdefault(record[FINGERPRINT], set()).add(record["id"])
    return counted


def _may_be_mended(workspace: Workspace, session: Session, case: Case, arrived: list[int]) -> bool:
    """Whether a record never seen before differs from this one in a single figure or code."""
    files = session.scalars(select(MonthFile).filter_by(period=case.period)).all()
    new = paths_of(workspace, (file for file in files if file.id in arrived))
    old = paths_of(workspace, (file for file in files if file.id not in arrived))
    if not (new and old):
        return False
    fields = [*CODES, "value", "net_mass"]
    records = read_month(new, [*fields, FINGERPRINT], ordered=False)
    seen = read_month(old, [FINGERPRINT], ordered=False)[FINGERPRINT].combine_chunks()
    fresh = records.filter(pc.invert(pc.is_in(records[FINGERPRINT], seen)))
    same = (
        pc.is_in(fresh[n], pa.array([getattr(case, n)], fresh[n].type)).to_numpy() for n in fields
    )
    return bool((sum(flags.astype(int) for flags in same) >= len(fields) - 1).any())  # type: ignore[union-attr]


def _lift(session: Session, case: Case, log: list[Decision]) -> None:
    """Take back the entries since the record last counted, the latest first."""
    entries = not_undone(log)
    while replay(entries).excluded or replay(entries).proposal:
        _log(session, case, Action.UNDO, "The identical record is gone.", entries.pop().id)


def _log(
    session: Session, case: Case, action: Action, note: str, undoes: int | None = None
) -> None:
    entry = Decision(action=action, reason=_DUPLICATE, note=note, undoes_id=undoes, who=SYSTEM)
    entry.batch = secrets.token_hex(16)
    append_entries(session, [(case, entry)])
