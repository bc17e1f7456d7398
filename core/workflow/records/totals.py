"""Totals of the edited transactions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from sqlalchemy.orm import Session

from core.cases import Outcome
from core.months import shift_month
from core.records import CODES, FINGERPRINT
from core.store.month_files import read_file, shard_of
from core.store.workspace import Workspace
from core.workflow.office.periods import month_in, months_in
from core.workflow.records.declared import current_files, paths_of
from core.workflow.records.edited import RecordKey, apply_edits, edits_in

PREFIXES = {"chapter": 2, "heading": 4}
DIMENSIONS = ("flow", *PREFIXES, "commodity", "country", "trader")
Where = Mapping[str, str | None]  # dimension: code, or None for the records without one


@dataclass(frozen=True)
class EditedMonth:
    """A month's files and edits: all that a worker needs in order to read it."""

    paths: list[Path]
    edits: dict[RecordKey, Outcome]

    def __hash__(self) -> int:
        return hash((*self.paths, *self.edits))

    def read(self, columns: Sequence[str], where: Where) -> pa.Table:
        """The edited records, in no particular order, with their codes as dictionaries."""
        wanted = [*columns, *where]
        stored = ["commodity" if name in PREFIXES else name for name in wanted]
        stored = list(dict.fromkeys([*stored, *(("id", FINGERPRINT) if self.edits else ())]))
        shard = self._shard(where)
        files = [read_file(path, stored, shard, encoded=True) for path in self.paths]
        records = self._edited(pa.concat_tables(files))
        for name in PREFIXES.keys() & set(wanted):
            prefix = pc.utf8_slice_codeunits(
                records["commodity"].cast(pa.string()), 0, PREFIXES[name]
            )
            records = records.append_column(name, prefix.dictionary_encode())
        for name, code in where.items():
            records = records.filter(_has_code(records[name], code))
        return records.select(columns)

    def _shard(self, where: Where) -> list[int] | None:
        """A heading's records lie together, unless a correction has brought one from elsewhere."""
        code = where.get("commodity") or where.get("heading")
        recoded = (edit.changes.get("commodity") or "" for edit in self.edits.values())
        together = code and not any(new.startswith(code) for new in recoded)
        return [shard_of(str(code))] if together else None

    def _edited(self, records: pa.Table) -> pa.Table:
        """Only the few records that may have an edit are spelt out."""
        if not self.edits:
            return records
        fingerprints = pa.array([fingerprint for _, fingerprint in self.edits], pa.int64())
        touched = pc.is_in(records[FINGERPRINT], fingerprints)
        edited = apply_edits(_spelt_out(records.filter(touched)), self.edits)
        return pa.concat_tables([records.filter(pc.invert(touched)), edited.cast(records.schema)])


def _has_code(codes: pa.ChunkedArray, code: str | None) -> pa.ChunkedArray:
    if code is None:
        return codes.is_null()
    # Comparing the dictionaries alone saves spelling out every record's code.
    flags = [pc.equal(chunk.dictionary, code).take(chunk.indices) for chunk in codes.chunks]
    return pa.chunked_array(flags, pa.bool_())


def edited_month_in(workspace: Workspace, session: Session, period: str) -> EditedMonth:
    edits = {
        key: Outcome(changes=outcome.changes, excluded=outcome.excluded)
        for key, outcome in edits_in(session, period).items()
    }
    return EditedMonth(paths_of(workspace, current_files(session, period)), edits)


def window_in(
    workspace: Workspace, session: Session, period: str, span: int
) -> list[EditedMonth | None]:
    """Consecutive months up to `period`, from the first held; None for one without a delivery."""
    held = set(months_in(session))
    names = [shift_month(period, -age) for age in reversed(range(span))]
    start = next((n for n, name in enumerate(names) if name in held), 0)
    return [
        edited_month_in(workspace, session, name) if name in held else None
        for name in names[start:]
    ]


def _spelt_out(records: pa.Table) -> pa.Table:
    codes = {*CODES, *PREFIXES}
    fields = [f.with_type(pa.string()) if f.name in codes else f for f in records.schema]
    return records.cast(pa.schema(fields))


def edited_records(
    workspace: Workspace, period: str, columns: Sequence[str], where: Where
) -> pa.Table:
    with workspace.read() as session:
        month = edited_month_in(workspace, session, month_in(session, period))
    return _spelt_out(month.read(columns, where))


def edited_totals(
    workspace: Workspace, period: str, by: Sequence[str], where: Where | None = None
) -> pd.DataFrame:
    """The columns `by` (of DIMENSIONS), then value, net_mass and records, for one month."""
    records = edited_records(workspace, period, [*by, "value", "net_mass"], where or {})
    from_zero = pc.ScalarAggregateOptions(min_count=0)
    sums: list[Any] = [
        ("value", "sum", from_zero),
        ("net_mass", "sum", from_zero),
        ([], "count_all"),
    ]
    totals = records.group_by(list(by), use_threads=False).aggregate(sums)
    return totals.rename_columns([*by, "value", "net_mass", "records"]).to_pandas()
