"""A month at one moment. Files and log entries never change, so it can always be read again."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from core.cases import SYSTEM, Action, Outcome, State
from core.records import FIELDS, FINGERPRINT, MEASURES, ROW
from core.store.models import Case, Decision, MonthFile
from core.store.month_files import read_month
from core.store.workspace import Workspace
from core.workflow.records.declared import current_files, paths_of
from core.workflow.records.edited import apply_edits, edits_in, outcomes_by_row, outcomes_in

_EMPTY = pa.schema(
    {"id": pa.string(), FINGERPRINT: pa.int64()}
    | {n: pa.float64() if n in MEASURES else pa.string() for n in FIELDS}
).empty_table()


@dataclass(frozen=True)
class Snapshot:
    period: str
    files: tuple[int, ...]
    last_entry: int


def snapshot_in(session: Session, period: str) -> Snapshot:
    """The month as it now stands."""
    last = session.scalar(select(func.max(Decision.id)).join(Case).where(Case.period == period))
    return Snapshot(period, tuple(file.id for file in current_files(session, period)), last or 0)


def files_in(session: Session, snapshot: Snapshot) -> list[MonthFile]:
    files = select(MonthFile).where(MonthFile.id.in_(snapshot.files))
    return list(session.scalars(files.order_by(MonthFile.id)))


def declared_and_edited(workspace: Workspace, snapshot: Snapshot) -> tuple[pa.Table, pa.Table]:
    """Ids, fields and the fingerprints of the declarations, in no particular order."""
    with workspace.read() as session:
        paths = paths_of(workspace, files_in(session, snapshot))
        edits = edits_in(session, snapshot.period, snapshot.last_entry)
    declared = read_month(paths, _EMPTY.column_names, ordered=False) if paths else _EMPTY
    return declared, apply_edits(declared, edits)


def edited_data(workspace: Workspace, snapshot: Snapshot, flags: bool = False) -> pa.Table:
    """All the user's columns, in order of arrival. `flags` adds how each record came to be so."""
    actions = [Action.CORRECT, Action.EXCLUDE, *([Action.CONFIRM] if flags else [])]
    with workspace.read() as session:
        paths = paths_of(workspace, files_in(session, snapshot))
        outcomes = outcomes_in(session, snapshot.period, actions, snapshot.last_entry)
    records = read_month(paths)
    if flags:
        records = _with_flags(records, outcomes_by_row(records, outcomes))
    return apply_edits(records, outcomes).drop_columns([ROW, FINGERPRINT])


def _with_flags(records: pa.Table, outcomes: dict[int, Outcome]) -> pa.Table:
    status = np.full(len(records), "declared", object)
    status[list(outcomes)] = [_status(outcome) for outcome in outcomes.values()]
    added = {"edit_status": pa.array(status, pa.string())}
    added |= {f"declared_{name}": records[name] for name in FIELDS}
    # A flagged export may have been imported again.
    names = [f"{name} (as delivered)" if name in added else name for name in records.column_names]
    return pa.table([*records.columns, *added.values()], [*names, *added])


def _status(outcome: Outcome) -> str:
    if outcome.changes:
        return "automatic" if outcome.verdict.who == SYSTEM else "corrected"
    # A correction can lead back to the declared figures. A reopened confirmation is none.
    return "confirmed" if outcome.state in (State.CONFIRMED, State.CORRECTED) else "declared"
