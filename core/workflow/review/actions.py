"""Whether an action is open to this person on this case, and the log entry that it makes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from core.cases import DECIDED, REASONS, Action, Kind, Outcome, State
from core.errors import Conflict, InputError, NotAllowed, raise_problems
from core.records import FIELDS, MEASURES
from core.store.models import Case, Decision
from core.workflow.office.access import Actor, Permission, require
from core.workflow.office.settings import Office
from core.workflow.review.log import declared, error_of

NOTE_LIMIT = 4000
_ONLY_TRANSACTIONS = (Action.CORRECT, Action.EXCLUDE)
_ONLY_FROM = {
    Action.REOPEN: tuple(set(State) - {State.OPEN}),
    Action.SEND_BACK: (*DECIDED, State.AWAITING_APPROVAL),
    Action.APPROVE: (State.AWAITING_APPROVAL,),
    Action.DEFER: (State.OPEN, State.QUERIED),
}


@dataclass(frozen=True)
class Ruling:
    action: Action
    fields: Mapping[str, Any] = field(
        default_factory=dict
    )  # corrected ones; others stay as they stand
    reason: str | None = None
    note: str | None = None


def make_entry(
    actor: Actor, office: Office, case: Case, outcome: Outcome, ruling: Ruling
) -> Decision:
    _check_allowed(actor, case, outcome, ruling.action)
    note = (ruling.note or "").replace("\x00", "").strip() or None
    _check_explained(case, ruling, note)
    entry = Decision(action=ruling.action, reason=ruling.reason or None, note=note, who=actor.name)
    if ruling.action == Action.CORRECT:
        entry.changes = _changes(case, outcome, ruling.fields)
    if ruling.action in _ONLY_TRANSACTIONS and office.second_check_above is not None:
        result = Outcome(changes=entry.changes or {}, excluded=ruling.action == Action.EXCLUDE)
        entry.needs_approval = error_of(case, result)[2] > office.second_check_above
    return entry


def _check_allowed(actor: Actor, case: Case, outcome: Outcome, action: Action) -> None:
    require(actor, Permission.REVIEW)
    if case.lapsed:
        raise Conflict(
            "This record has been replaced or withdrawn. Search for it to see its state."
        )
    is_transaction = case.kind == Kind.TRANSACTION
    if action == Action.UNDO or (action == Action.REPORT_ERROR and is_transaction):
        raise InputError("That action does not apply here.")
    if action in _ONLY_TRANSACTIONS and not is_transaction:
        raise InputError("An aggregate changes only through its records. Correct those.")
    if outcome.state not in _ONLY_FROM.get(action, tuple(State)):
        verb, state = action.replace("_", " "), outcome.state.replace("_", " ")
        raise InputError(f"You cannot {verb} a case that is {state}.")
    if action == Action.APPROVE and outcome.proposal.who == actor.name:
        raise NotAllowed("This correction is your own. A second person must approve it.")
    # Turning down a colleague's proposal is part of being its second reader.
    if action == Action.SEND_BACK and outcome.state != State.AWAITING_APPROVAL:
        require(actor, Permission.SUPERVISE)


def _check_explained(case: Case, ruling: Ruling, note: str | None) -> None:
    problems = []
    if ruling.reason and ruling.reason not in REASONS:
        problems.append(f"{ruling.reason!r} is not a reason. Choose one of: {', '.join(REASONS)}.")
    if ruling.action == Action.CORRECT and not ruling.reason:
        problems.append(f"A correction needs a reason: {', '.join(REASONS)}.")
    justifies = ruling.action == Action.CONFIRM and case.kind != Kind.TRANSACTION
    if not note and (justifies or ruling.action in (Action.SEND_BACK, Action.REPORT_ERROR)):
        problems.append("Write a note that says why.")
    if len(note or "") > NOTE_LIMIT:
        problems.append(f"A note holds up to {NOTE_LIMIT:,} characters. Shorten it.")
    raise_problems(problems)


def _changes(case: Case, outcome: Outcome, fields: Mapping[str, Any]) -> dict[str, Any]:
    problems = []
    for name, value in fields.items():
        label = name.replace("_", " ")
        if name not in FIELDS:
            problems.append(f"{name!r} cannot be corrected. The fields are {', '.join(FIELDS)}.")
        elif value is None and name not in ("units", "trader"):
            problems.append(f"The {label} cannot be emptied. Fill it in, or exclude the record.")
        elif name in MEASURES and value is not None and value < 0 and value != getattr(case, name):
            problems.append(f"The {label} must be 0 or more; got {value:g}.")
    raise_problems(problems)
    record = declared(case)
    changes = {k: v for k, v in {**outcome.changes, **fields}.items() if v != record[k]}
    if not changes and not outcome.changes:
        raise InputError("This correction changes nothing. Change a field, or confirm the record.")
    return changes
