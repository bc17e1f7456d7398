"""The one place where entries join the decision log, and a case's summary follows them."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from sqlalchemy import bindparam, select
from sqlalchemy.orm import Session

from core.cases import DECIDED, Kind, Outcome, not_undone, replay
from core.methods.micro.corrections import error_found
from core.records import FIELDS
from core.store.models import Case, Decision
from core.workflow.review.membership import belongs_in_queue

_LOGS = (
    select(Decision)
    .where(Decision.case_id.in_(bindparam("cases", expanding=True)))
    .order_by(Decision.id)
)


def declared(case: Case) -> dict[str, Any]:
    return {name: getattr(case, name) for name in FIELDS}


def logs_of(session: Session, case_ids: Sequence[int]) -> dict[int, list[Decision]]:
    logs = defaultdict(list)
    for start in range(0, len(case_ids), 10_000):
        for entry in session.scalars(_LOGS, {"cases": case_ids[start : start + 10_000]}):
            logs[entry.case_id].append(entry)
    return logs


def append_entries(session: Session, entries: Sequence[tuple[Case, Decision]]) -> None:
    if unstored := [case for case, _ in entries if case.id is None]:
        session.add_all(unstored)
        session.flush()
    for case, entry in entries:
        entry.case_id = case.id
        session.add(entry)
    session.flush()
    logs = logs_of(session, [case.id for case, _ in entries])
    for case, _ in entries:
        _summarise(case, logs[case.id])
    session.flush()


def _summarise(case: Case, log: list[Decision]) -> None:
    outcome = replay(log)
    case.state, case.version, case.touched = outcome.state, len(log), bool(not_undone(log))
    case.queued = belongs_in_queue(case)
    verdict_id = outcome.verdict and outcome.verdict.id
    if verdict_id != case.verdict_id:
        case.verdict_id, case.has_twin = verdict_id, False
    decided = outcome.state in DECIDED
    if decided and outcome.verdict.figure is not None:
        case.value = outcome.verdict.figure
    case.decided_by = outcome.verdict.who if decided else None
    case.decided_at = not_undone(log)[-1].at if decided else None
    case.seconds = sum(entry.seconds or 0 for entry in log) or None
    errors: Sequence[float | None] = (None, None, None)
    if outcome.verdict and case.kind == Kind.TRANSACTION:
        errors = error_found(declared(case), record_under(case, outcome))
    case.value_error, case.mass_error, case.error_size = errors


def record_under(case: Case, outcome: Outcome) -> dict[str, Any] | None:
    """The record as it counts under an outcome; None if it is left out."""
    return None if outcome.excluded else declared(case) | dict(outcome.changes)
