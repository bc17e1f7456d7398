"""Raising cases. Every check hands its selection to `record_run`."""

import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from sqlalchemy import select, update
from sqlalchemy.orm import Session

from core.cases import DECIDED, Action, Kind
from core.errors import InputError
from core.months import month_name
from core.records import FIELDS, FINGERPRINT
from core.store.bulk import upsert
from core.store.database import to_json
from core.store.models import Case, Decision, Run
from core.store.month_files import read_month
from core.store.workspace import Workspace
from core.workflow.office.access import Actor, Permission, require
from core.workflow.office.periods import require_open
from core.workflow.records.declared import current_files, paths_of
from core.workflow.records.edited import PRICES
from core.workflow.review.log import append_entries

IDENTITY = ("period", "source", "key", "fingerprint")
_FINDINGS = ("run_id", "reason", "level", "priority", "stake", "evidence", "selected", "queued")
_MATERIAL_CHANGE = 0.01
_FEW_CHANGES = 10_000  # databases limit a statement's parameters


def record_run(
    session: Session,
    run: Run,
    kind: Kind,
    selected: pd.DataFrame,
    only: Sequence[str] | None = None,
) -> None:
    """Store a run, and make its selection the source's cases for the period.

    `selected` has a row a case, with columns named as in `Case`: key, reason, priority (1 at the
    cut-off), and any of stake, evidence, fingerprint, label, value and the codes. A case that is
    no longer selected leaves the queue, unless someone has acted on it. Decisions are kept.
    With `only`, cases with other keys stay as they are.
    """
    require_open(session, [run.period])
    session.add(run)
    session.flush()
    own = [Case.period == run.period, Case.source == run.source]
    own += [] if only is None else [Case.key.in_(only)]
    fixed: dict[str, Any] = {"period": run.period, "source": run.source, "kind": kind.value}
    fixed |= {"run_id": run.id, "selected": True, "queued": True}
    fixed |= {} if "fingerprint" in selected else {"fingerprint": 0}
    findings = [name for name in _FINDINGS if name in selected or name in fixed]
    upsert(session, Case, selected, IDENTITY, findings, fixed)
    dropped: Any = Case.run_id != run.id
    if only is not None:
        dropped = Case.key.in_(set(only) - set(selected["key"]))
    still_queued = ~Case.lapsed & (Case.touched | Case.inclusion.is_not(None))
    deselect = update(Case).where(*own, Case.selected, dropped)
    # An aggregate's evidence lies in the run that raised it, so it keeps that run.
    by = {"run_id": run.id} if kind == Kind.TRANSACTION else {}
    session.execute(deselect.values(selected=False, queued=still_queued, **by))
    if kind != Kind.TRANSACTION and "value" in selected:
        _follow_aggregates(session, run, own, selected.set_index("key")["value"].to_dict())


@dataclass(frozen=True)
class Difference:
    """How a new selection of transactions differs from the queue. Finding it makes nobody wait."""

    after_run: int | None  # it holds while this run is the latest
    cases: pd.DataFrame  # those to write
    keys: list[str] | None  # theirs and those to drop; None where so many differ that all are sent


def difference_of(workspace: Workspace, period: str, cases: pd.DataFrame) -> Difference:
    names = ["key", "fingerprint", "reason", "level", "priority", "stake", "evidence"]
    queue = select(*(getattr(Case, name) for name in names)).filter_by(
        period=period, source=PRICES, queued=True, selected=True
    )
    with workspace.read() as session:
        run = latest_run(session, period)
        # As text, so that a missing figure equals itself.
        held = {row[0]: to_json(tuple(row)) for row in session.connection().execute(queue)}
    if held:
        wanted = zip(*(cases[name].tolist() for name in names), strict=True)
        changed = cases[[held.pop(row[0], None) != to_json(row) for row in wanted]]
        if len(changed) + len(held) <= _FEW_CHANGES:
            return Difference(run.id if run else None, changed, [*changed["key"], *held])
    return Difference(None, cases, None)


def _follow_aggregates(
    session: Session, run: Run, own: Sequence[Any], values: Mapping[str, float]
) -> None:
    """A verdict on an aggregate holds for the figure that was judged, and for no other."""
    entries = []
    batch = secrets.token_hex(16)
    for case in session.scalars(select(Case).where(*own, Case.selected)):
        value = float(values[case.key])
        if case.state in DECIDED:
            if not abs(value - (case.value or 0)) > _MATERIAL_CHANGE * abs(case.value or 0):
                continue
            note = f"The figure has changed from {case.value or 0:,.6g} to {value:,.6g}."
            entries.append(
                (case, Decision(action=Action.REOPEN, note=note, batch=batch, who=run.who))
            )
        case.value = None if pd.isna(value) else value
    append_entries(session, entries)


def latest_run(session: Session, period: str, source: str = PRICES) -> Run | None:
    runs = select(Run).filter_by(source=source, period=period).order_by(Run.id.desc())
    return session.scalar(runs.limit(1))


def subject_columns(records: pd.DataFrame) -> pd.DataFrame:
    """The columns of `Case` that describe transactions."""
    subject = records[["id", FINGERPRINT, *FIELDS]]
    subject = subject.rename(columns={"id": "key", FINGERPRINT: "fingerprint"})
    return subject.assign(chapter=records["commodity"].astype("str").str[:2])


def cases_for_records(session: Session, period: str, records: pd.DataFrame) -> dict[str, Case]:
    """The cases of these current records, by id. Any that are new stay out of the queue."""
    fixed = {"period": period, "source": PRICES, "kind": Kind.TRANSACTION.value}
    rows = subject_columns(records).assign(**fixed, selected=False, queued=False)
    upsert(session, Case, rows, IDENTITY, [])
    found: dict[str, Case] = {}
    for start in range(0, len(rows), 10_000):  # databases limit a statement's parameters
        keys = Case.key.in_(rows["key"].iloc[start : start + 10_000].tolist())
        query = select(Case).filter_by(period=period, source=PRICES, lapsed=False).where(keys)
        found |= {case.key: case for case in session.scalars(query)}
    return found


def find_records(
    workspace: Workspace, session: Session, period: str, ids: Sequence[str]
) -> pd.DataFrame:
    columns = ["id", FINGERPRINT, *FIELDS]
    paths = paths_of(workspace, current_files(session, period))
    if not paths:
        return pd.DataFrame(columns=columns)
    records = read_month(paths, columns, ordered=False)
    return records.filter(pc.is_in(records["id"], pa.array(ids, pa.string()))).to_pandas()


def case_of_record(workspace: Workspace, actor: Actor, period: str, record_id: str) -> int:
    """The case of any record, flagged or not."""
    require(actor, Permission.REVIEW)
    with workspace.read() as session:
        own = select(Case.id).filter_by(period=period, source=PRICES, key=record_id, lapsed=False)
        if case_id := session.scalar(own):
            return case_id
    with workspace.write() as session:
        records = find_records(workspace, session, period, [record_id])
        if records.empty:
            raise InputError(f"{month_name(period)} has no record {record_id!r}. Search for it.")
        return cases_for_records(session, period, records)[record_id].id


def reconcile_cases(workspace: Workspace, session: Session, period: str) -> tuple[int, int]:
    """After a month's files change: how many decided cases stand, and how many have just lapsed."""
    columns = (Case.id, Case.key, Case.fingerprint, Case.lapsed, Case.touched)
    cases = session.execute(select(*columns).filter_by(period=period, source=PRICES)).all()
    if not cases:
        return 0, 0
    records = find_records(workspace, session, period, [case.key for case in cases])
    present = set(zip(records["id"], records[FINGERPRINT], strict=True))
    changed: list[dict[str, Any]] = []
    kept = lost = 0
    for case in cases:
        lapsed = (case.key, case.fingerprint) not in present
        kept += case.touched and not lapsed
        lost += case.touched and lapsed and not case.lapsed
        if lapsed != case.lapsed:
            queued = case.touched and not lapsed
            changed.append({"id": case.id, "lapsed": lapsed, "queued": queued, "selected": False})
    if changed:
        session.execute(update(Case), changed)
    return kept, lost
