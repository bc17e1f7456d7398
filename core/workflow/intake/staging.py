"""Write a delivery's months to files that do not count yet, settling each record's id."""

from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pyarrow as pa
import pyarrow.compute as pc

from core.errors import InputError
from core.messages import Message, Option, joined
from core.methods.micro import identity
from core.records import FINGERPRINT, ROW
from core.store.models import MonthFile
from core.store.month_files import read_month, write_month
from core.store.workspace import Workspace
from core.workflow.intake.delivery_warnings import totals_of
from core.workflow.records.declared import paths_of


class Staging:
    def __init__(self, workspace: Workspace, current: Sequence[MonthFile]) -> None:
        self.workspace = workspace
        self.replaced: set[str] = set()  # the months whose present files give way
        self.current: dict[str, list[MonthFile]] = defaultdict(list)
        self.staged: dict[str, list[MonthFile]] = defaultdict(list)
        for file in current:
            self.current[file.period].append(file)

    def files_after(self, period: str) -> list[MonthFile]:
        """The files that will make up a month once the import is committed."""
        replaced = period in self.replaced and period in self.staged
        return [*([] if replaced else self.current[period]), *self.staged.get(period, [])]

    def add(
        self, name: str, period: str, records: pa.Table, warnings: list[str]
    ) -> MonthFile | None:
        """Stage one month of a file. None if the month already holds exactly these records."""
        self.staged.setdefault(period, [])
        records = identity.with_fingerprints(records)
        content = identity.content_hashes(records)
        digest = identity.digest(records, content)
        others = self.files_after(period)
        if any(file.digest == digest for file in others):
            return None
        beside = self._keys(others)
        if records["id"].null_count:
            records = records.set_column(0, "id", self._ids(period, records, content, beside))
            _warn_of_overlap(period, records, beside, warnings)
        elif beside and _all_held(name, period, records, beside):
            return None
        write = partial(write_month, records)
        with ThreadPoolExecutor(1) as meanwhile:
            totals = meanwhile.submit(totals_of, records)
            path = self.workspace.store_file(f"months/{period}", ".parquet", write)
        file = MonthFile(
            period=period, path=path, rows=len(records), digest=digest, totals=totals.result()
        )
        self.staged[period].append(file)
        return file

    def _keys(self, files: Sequence[MonthFile]) -> pa.Table | None:
        return read_month(paths_of(self.workspace, files), ["id", FINGERPRINT]) if files else None

    def _ids(
        self, period: str, records: pa.Table, content: identity.Hashes, beside: pa.Table | None
    ) -> pa.Array:
        taken = beside["id"].combine_chunks() if beside else pa.array([], pa.string())
        ids = identity.make_ids(content, taken)
        if period in self.replaced and (former := self._keys(self.current[period])):
            free = former.filter(pc.invert(pc.is_in(former["id"], taken)))
            ids = identity.inherit_ids(ids, records[FINGERPRINT], free)
        return ids

    def drop_unchanged(self) -> list[MonthFile]:
        """Forget replacements that equal what they would replace, and return them."""
        dropped = []
        for period in list(self.staged):
            digests = [
                sorted(f.digest for f in files[period]) for files in (self.staged, self.current)
            ]
            if not self.staged[period] or (period in self.replaced and digests[0] == digests[1]):
                dropped += self.staged.pop(period)
        self._remove(dropped)
        return dropped

    def discard(self) -> None:
        self._remove([file for files in self.staged.values() for file in files])

    def _remove(self, files: Sequence[MonthFile]) -> None:
        for path in paths_of(self.workspace, files):
            path.unlink(missing_ok=True)


def _all_held(name: str, period: str, records: pa.Table, beside: pa.Table) -> bool:
    """Whether the month has all these records already. Any other meeting of ids is refused."""
    position = pc.index_in(records["id"], beside["id"].combine_chunks())
    clashes = records.filter(position.is_valid())
    if not len(clashes):
        return False
    held = beside[FINGERPRINT].take(position.drop_null())
    if len(clashes) == len(records) and held.equals(clashes[FINGERPRINT]):
        return True
    lines = [
        f"{name}, row {clash[ROW]}, column 'id': {clash['id']!r} is already a record of {period}."
        for clash in clashes.slice(0, 10).to_pylist()
    ]
    remedy = Message(
        "{name}: {count:,} ids are repeated within {period}. If the file is the whole month anew, "
        "{replace:give}. If it is a late delivery, give its records ids of their own.",
        name=name,
        count=len(clashes),
        period=period,
        replace=Option("replace"),
    )
    raise InputError(joined([*lines, remedy]))


def _warn_of_overlap(
    period: str, records: pa.Table, beside: pa.Table | None, warnings: list[str]
) -> None:
    if beside:
        seen = pc.sum(pc.is_in(records[FINGERPRINT], beside[FINGERPRINT].combine_chunks())).as_py()
        if seen > max(2, len(records) / 2):
            warnings.append(
                Message(
                    "{period}: {seen:,} of these {rows:,} rows equal records that the month "
                    "already had, and were added beside them. If the file is the whole month anew, "
                    "import it again {replace:with}.",
                    period=period,
                    seen=seen,
                    rows=len(records),
                    replace=Option("replace"),
                )
            )
