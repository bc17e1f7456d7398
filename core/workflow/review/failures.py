"""What failing a rule means for a case: the note that it needs, and the cases of the same cause.

A finding of the rules lists its `failures`, and has their cause as its `level`: a JSON list
of the rule's name and of what the records have in common.
"""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from core.cases import RULES, Action, State
from core.rules import HARD
from core.scopes import RECORDS
from core.store.models import Case, Decision, Finding

HARD_REASON, SOFT_REASON = "hard_rule", "soft_rule"
MOST_TOGETHER = 10_000
_IN_FORCE = (Finding.check == RULES, Finding.cleared_by.is_(None))
_UNDECIDED = (State.OPEN, State.DEFERRED, State.QUERIED)
Failure = Mapping[str, Any]


def rule_findings(session: Session, cases: Sequence[Case]) -> dict[int, Finding]:
    """Those in force, by case."""
    ids = [case.id for case in cases if case.id and case.selected]
    found: dict[int, Finding] = {}
    for start in range(0, len(ids), 10_000):
        own = select(Finding).where(Finding.case_id.in_(ids[start : start + 10_000]), *_IN_FORCE)
        found |= {finding.case_id: finding for finding in session.scalars(own)}
    return found


def failures_of(finding: Finding | None) -> list[Failure]:
    return (finding.evidence or {}).get("failures", []) if finding else []


def stands_by_record(action: str, reason: str | None) -> bool:
    """Whether a verdict says that the record is right, as declared or as corrected."""
    return action == Action.CONFIRM or (action == Action.CORRECT and reason == "genuine")


def rules_to_explain(finding: Finding | None, action: str, reason: str | None) -> list[str]:
    """The hard rules for whose sake this verdict needs a note. Confirming takes back a mend."""
    return [
        failure["rule"]
        for failure in (failures_of(finding) if stands_by_record(action, reason) else ())
        if failure["severity"] == HARD and (action == Action.CONFIRM or not failure["mended"])
    ]


def unaccepted(failures: Sequence[Failure], verdict: Decision | None) -> list[str]:
    """The hard rules that the record fails, and that nobody who knew it has answered for."""
    answered = verdict and verdict.note and stands_by_record(verdict.action, verdict.reason)
    return [
        failure["rule"]
        for failure in failures
        if failure["severity"] == HARD and not failure["mended"]
        if not (verdict and answered and verdict.id > failure["since"])
    ]


def same_cause(session: Session, case: Case, finding: Finding) -> dict[int, int]:
    """The other cases that one decision can settle with this one, each with its version.

    They are the undecided ones; or, if this one awaits approval, those proposed with it.
    """
    if finding.level is None or finding.cleared_by:
        return {}
    others = select(Case.id, Case.version).join(Finding, Finding.case_id == Case.id)
    others = others.where(Case.period == case.period, Case.scope == RECORDS, Case.queued)
    others = others.where(*_IN_FORCE, Finding.level == finding.level, Case.id != case.id)
    if case.state == State.AWAITING_APPROVAL:
        proposed = select(Decision.batch).filter_by(case_id=case.id, needs_approval=True)
        batch = proposed.order_by(Decision.id.desc()).limit(1).scalar_subquery()
        fellows = select(Decision.case_id).where(Decision.batch == batch)
        others = others.where(Case.state == case.state, Case.id.in_(fellows))
    else:
        others = others.where(Case.state.in_(_UNDECIDED))
    return dict(session.execute(others.order_by(Case.value.desc()).limit(MOST_TOGETHER)).all())


def rule_of_cause(finding: Finding | None) -> str | None:
    return json.loads(finding.level)[0] if finding and finding.level else None


def share_a_cause(one: Finding | None, other: Finding | None) -> bool:
    return bool(one and other and one.level and one.level == other.level)
