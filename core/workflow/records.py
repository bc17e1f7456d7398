"""A workspace's transactions: as declared, and as edited by replaying the log."""

from collections.abc import Collection, Iterable, Sequence
from itertools import groupby
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from sqlalchemy import select
from sqlalchemy.orm import Session

from core.cases import Action, Outcome, replay
from core.methods.micro.lineage import Lineage, trace_lineage
from core.months import choose_period, month_number, shift_month
from core.records import FIELDS, FINGERPRINT, ROW
from core.store.models import Case, CodeChange, Decision, MonthFile
from core.store.month_files import History, distinct_codes, read_month
from core.store.workspace import Workspace
from core.workflow.periods import months_in

PRICES = "prices"  # the source of every transaction's case and of the runs that score them
RecordKey = tuple[str, int]  # id and fingerprint


def current_files(session: Session, period: str, months: int = 1) -> list[MonthFile]:
    """The files of the months that end with `period`, in order of month and arrival."""
    span = MonthFile.period.between(shift_month(period, 1 - months), period)
    query = select(MonthFile).where(span, MonthFile.state == "current")
    return list(session.scalars(query.order_by(MonthFile.period, MonthFile.id)))


def paths_of(workspace: Workspace, files: Iterable[MonthFile]) -> list[Path]:
    return [workspace.root / file.path for file in files]


def history_of(workspace: Workspace, files: Iterable[MonthFile], period: str) -> History:
    ages = ((file, month_number(period) - month_number(file.period)) for file in files)
    return History(tuple((workspace.root / file.path, age) for file, age in ages))


def lineage_in(session: Session, period: str, window: int) -> Lineage:
    years = CodeChange.year.between(int(shift_month(period, 1 - window)[:4]) + 1, int(period[:4]))
    changes = session.execute(select(CodeChange.year, CodeChange.old, CodeChange.new).where(years))
    return trace_lineage(map(tuple, changes), period, window)  # type: ignore[arg-type]


def known_codes(workspace: Workspace, role: str, months: int = 3) -> Collection[str]:
    """The codes in the latest months' records."""
    with workspace.read() as session:
        held = months_in(session)
        files = current_files(session, held[-1], months) if held else []
    return distinct_codes(paths_of(workspace, files), role)


def edits_in(session: Session, period: str) -> dict[RecordKey, Outcome]:
    """The outcomes that alter the period's data, replayed from the log."""
    edited = (
        select(Decision.case_id)
        .join(Case)
        .where(Case.period == period, Case.source == PRICES, Case.queued)
        .where(Decision.action.in_([Action.CORRECT, Action.EXCLUDE]))
    )
    entry = (
        Decision.id,
        Decision.action,
        Decision.changes,
        Decision.needs_approval,
        Decision.undoes_id,
    )
    log = session.execute(
        select(Case.key, Case.fingerprint, *entry)
        .join(Decision)
        .where(Case.id.in_(edited))
        .order_by(Case.id, Decision.id)
    )
    outcomes = {
        key: replay(entries)
        for key, entries in groupby(log, lambda row: (row.key, row.fingerprint))
    }
    return {
        key: outcome for key, outcome in outcomes.items() if outcome.changes or outcome.excluded
    }


def apply_edits(records: pa.Table, edits: dict[RecordKey, Outcome]) -> pa.Table:
    """Records with ids and fingerprints, corrected, and without the excluded ones."""
    if not edits:
        return records
    fingerprints = pa.array([fingerprint for _, fingerprint in edits], pa.int64())
    rows = np.flatnonzero(pc.is_in(records[FINGERPRINT], fingerprints).to_numpy())
    keys = zip(*(records[name].take(rows).to_pylist() for name in ("id", FINGERPRINT)), strict=True)
    outcomes = {
        row: edits[key] for row, key in zip(rows.tolist(), keys, strict=True) if key in edits
    }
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
        period = choose_period(period, months_in(session))
        files, edits = current_files(session, period), edits_in(session, period)
    needed = columns and list(dict.fromkeys([*columns, *(("id", FINGERPRINT) if edits else ())]))
    records = apply_edits(read_month(paths_of(workspace, files), needed), edits)
    return records.select(columns) if columns else records.drop_columns([ROW, FINGERPRINT])


def month_codes(workspace: Workspace, period: str, role: str) -> list[str]:
    with workspace.read() as session:
        return distinct_codes(paths_of(workspace, current_files(session, period)), role)
