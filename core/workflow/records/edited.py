"""A workspace's transactions as edited: the declarations with the log replayed."""

from collections.abc import Iterable, Sequence
from itertools import groupby

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from sqlalchemy import func, select
from sqlalchemy.orm import Session, aliased

from core.cases import Action, Outcome, replay
from core.records import FIELDS, FINGERPRINT, ROW
from core.scopes import RECORDS
from core.store.models import Case, Decision
from core.store.month_files import read_month
from core.store.workspace import Workspace
from core.workflow.office.periods import month_in
from core.workflow.records.declared import current_files, paths_of

RecordKey = tuple[str, int]  # id and fingerprint


def edits_in(session: Session, period: str, until: int | None = None) -> dict[RecordKey, Outcome]:
    """The outcomes that alter the period's data, replayed from the log, or up to an entry of it."""
    outcomes = outcomes_in(session, period, [Action.CORRECT, Action.EXCLUDE], until)
    return {
        key: outcome for key, outcome in outcomes.items() if outcome.changes or outcome.excluded
    }


def outcomes_in(
    session: Session, period: str, actions: Sequence[Action], until: int | None = None
) -> dict[RecordKey, Outcome]:
    """Of the records whose log has one of these actions."""
    # A case that has lapsed since that entry counted then. Its key fits no other record.
    then = Case.queued if until is None else Decision.id <= until
    acted_on = (
        select(Decision.case_id)
        .join(Case)
        .where(Case.period == period, Case.scope == RECORDS, Decision.action.in_(actions), then)
    )
    entry = (
        Decision.id,
        Decision.action,
        Decision.changes,
        Decision.needs_approval,
        Decision.undoes_id,
        Decision.who,
    )
    log = session.execute(
        select(Case.key, Case.fingerprint, *entry)
        .join(Decision)
        .where(Case.id.in_(acted_on), then)
        .order_by(Case.id, Decision.id)
    )
    return {
        key: replay(entries)
        for key, entries in groupby(log, lambda row: (row.key, row.fingerprint))
    }


def outcomes_by_row(records: pa.Table, outcomes: dict[RecordKey, Outcome]) -> dict[int, Outcome]:
    fingerprints = pa.array([fingerprint for _, fingerprint in outcomes], pa.int64())
    rows = np.flatnonzero(pc.is_in(records[FINGERPRINT], fingerprints).to_numpy())
    keys = zip(*(records[name].take(rows).to_pylist() for name in ("id", FINGERPRINT)), strict=True)
    found = zip(rows.tolist(), keys, strict=True)
    return {row: outcomes[key] for row, key in found if key in outcomes}


def apply_edits(records: pa.Table, edits: dict[RecordKey, Outcome]) -> pa.Table:
    """Records with ids and fingerprints, corrected, and without the excluded ones."""
    if not edits:
        return records
    outcomes = outcomes_by_row(records, edits)
    for name in set(FIELDS) & set(records.column_names):
        changed = {row: o.changes[name] for row, o in outcomes.items() if name in o.changes}
        if changed:
            column = records[name].combine_chunks()
            values = pa.array(list(changed.values()), column.type)
            column = pc.replace_with_mask(column, _mask(len(records), changed), values)
            records = records.set_column(records.column_names.index(name), name, column)
    excluded = [row for row, outcome in outcomes.items() if outcome.excluded]
    return records.filter(~_mask(len(records), excluded)) if excluded else records


def _mask(size: int, rows: Iterable[int]) -> np.ndarray:
    mask = np.zeros(size, bool)
    mask[list(rows)] = True
    return mask


def edited_month(
    workspace: Workspace, period: str | None, columns: Sequence[str] | None = None
) -> pa.Table:
    """A month as it would be released, in order of arrival: these columns, or all the user's."""
    with workspace.read() as session:
        period = month_in(session, period)
        files, edits = current_files(session, period), edits_in(session, period)
    needed = columns and list(dict.fromkeys([*columns, *(("id", FINGERPRINT) if edits else ())]))
    records = apply_edits(read_month(paths_of(workspace, files), needed), edits)
    return records.select(columns) if columns else records.drop_columns([ROW, FINGERPRINT])


def last_decision(session: Session) -> int:
    return session.scalar(select(func.max(Decision.id))) or 0


def edited_since(session: Session, decision: int, first: str, last: str) -> bool:
    """Whether a later entry concerns a record of these months that has ever been edited."""
    edit = aliased(Decision)
    edits = select(edit.id).where(
        edit.case_id == Case.id, edit.action.in_([Action.CORRECT, Action.EXCLUDE])
    )
    later = select(Decision.id).join(Case).where(Decision.id > decision, Case.scope == RECORDS)
    later = later.where(Case.period.between(first, last), edits.exists())
    return session.scalar(later.limit(1)) is not None
