"""What may be done to a case, and the log entry that an action makes. Pages ask here."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from core.cases import DECIDED, REASONS, VERDICTS, Action, Kind, Outcome, State, outcome_after
from core.errors import Conflict, InputError, NotAllowed
from core.messages import joined
from core.records import FIELDS, MEASURES
from core.refusals import Cause, Refusal
from core.store.models import Case, Decision, Finding
from core.workflow.office.access import Actor, Permission, refusal_of, require
from core.workflow.office.settings import Office
from core.workflow.review.failures import rules_to_explain
from core.workflow.review.log import declared
from core.workflow.review.second_check import needs_second_person

NOTE_LIMIT = 4000
_ONLY_TRANSACTIONS = (Action.CORRECT, Action.EXCLUDE)
_UNDECIDED = (State.OPEN, State.QUERIED, State.DEFERRED)
# The states in which each action is open. Undo is none of them: it goes by person, not by case.
_FROM: dict[Action, tuple[State, ...]] = {
    **dict.fromkeys(VERDICTS, (*_UNDECIDED, *DECIDED)),
    Action.QUERY: _UNDECIDED,
    Action.DEFER: (State.OPEN, State.QUERIED),
    Action.REOPEN: (State.DEFERRED, State.AWAITING_APPROVAL, *DECIDED),
    Action.SEND_BACK: (State.AWAITING_APPROVAL, *DECIDED),
    Action.APPROVE: (State.AWAITING_APPROVAL,),
}
Fault = tuple[str, Refusal]  # the field of the form, and what is wrong with it


@dataclass(frozen=True)
class Ruling:
    action: Action
    fields: Mapping[str, Any] = field(default_factory=dict)  # those to correct; the others stay
    reason: str | None = None
    note: str | None = None


def allowed_actions(actor: Actor, case: Case, outcome: Outcome) -> list[Action]:
    """Exactly those that `make_entry` would not refuse outright, in an open period."""
    return [action for action in _FROM if _obstacle(actor, case, outcome, action) is None]


def make_entry(
    actor: Actor,
    office: Office,
    case: Case,
    outcome: Outcome,
    ruling: Ruling,
    failed: Finding | None = None,
) -> Decision:
    """`failed` is the rules' finding on the case, if one is in force."""
    require(actor, Permission.REVIEW)
    if obstacle := _obstacle(actor, case, outcome, ruling.action):
        raise obstacle
    note = clean_note(ruling.note)
    if faults := [*_faults_in_fields(case, ruling), *_faults_in_explanation(case, ruling, note)]:
        raise InputError(joined(fault for _, fault in faults), field=faults[0][0])
    if not note and (rules := rules_to_explain(failed, ruling.action, ruling.reason)):
        raise InputError(Refusal(Cause.HARD_RULE, rules=", ".join(rules)), field="note")
    entry = Decision(action=ruling.action, reason=ruling.reason or None, note=note, who=actor.name)
    if ruling.action == Action.CORRECT:
        entry.changes = _changes(case, outcome, ruling.fields)
    entry.needs_approval = (
        ruling.action in VERDICTS
        and case.kind == Kind.TRANSACTION
        and needs_second_person(office, case, outcome, outcome_after(outcome, entry))
    )
    return entry


def clean_note(note: str | None) -> str | None:
    return (note or "").replace("\x00", "").strip() or None


def _obstacle(actor: Actor, case: Case, outcome: Outcome, action: Action) -> InputError | None:
    is_transaction = case.kind == Kind.TRANSACTION
    if case.lapsed:
        return Conflict(Refusal(Cause.LAPSED))
    if action not in _FROM or (action == Action.REPORT_ERROR and is_transaction):
        return InputError(Refusal(Cause.NOT_APPLICABLE))
    if action in _ONLY_TRANSACTIONS and not is_transaction:
        return InputError(Refusal(Cause.AGGREGATE))
    # Its author may withdraw a proposal, by reopening. Anyone else may approve it or send it back.
    own_proposal = outcome.proposal and outcome.proposal.who == actor.name
    reopens_anothers = action == Action.REOPEN and outcome.proposal and not own_proposal
    if outcome.state not in _FROM[action] or reopens_anothers:
        return InputError(
            Refusal(Cause.WRONG_STATE, action=action.value, state=outcome.state.value)
        )
    if own_proposal and action != Action.REOPEN:
        return NotAllowed(Refusal(Cause.OWN_PROPOSAL))
    if action == Action.SEND_BACK and not outcome.proposal:
        return refusal_of(actor, Permission.SUPERVISE)
    return None


def _faults_in_explanation(case: Case, ruling: Ruling, note: str | None) -> Iterator[Fault]:
    if ruling.reason and ruling.reason not in REASONS:
        yield "reason", Refusal(Cause.UNKNOWN_REASON, reason=ruling.reason)
    if ruling.action == Action.CORRECT and not ruling.reason:
        yield "reason", Refusal(Cause.NO_REASON)
    justifies = ruling.action == Action.CONFIRM and case.kind != Kind.TRANSACTION
    if not note and (justifies or ruling.action in (Action.SEND_BACK, Action.REPORT_ERROR)):
        yield "note", Refusal(Cause.NO_NOTE)
    if len(note or "") > NOTE_LIMIT:
        yield "note", Refusal(Cause.LONG_NOTE, limit=NOTE_LIMIT)


def _faults_in_fields(case: Case, ruling: Ruling) -> Iterator[Fault]:
    for name, value in ruling.fields.items() if ruling.action == Action.CORRECT else ():
        if name not in FIELDS:
            yield name, Refusal(Cause.UNKNOWN_FIELD, name=name)
        elif value is None and name not in ("units", "trader"):
            yield name, Refusal(Cause.EMPTIED, field=name)
        elif name in MEASURES and value is not None and value < 0 and value != getattr(case, name):
            yield name, Refusal(Cause.NEGATIVE, field=name, figure=value)


def _changes(case: Case, outcome: Outcome, fields: Mapping[str, Any]) -> dict[str, Any]:
    record = declared(case)
    changes = {k: v for k, v in {**outcome.changes, **fields}.items() if v != record[k]}
    if not changes and not outcome.changes:
        raise InputError(Refusal(Cause.NO_CHANGE))
    return changes
