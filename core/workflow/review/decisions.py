"""Decisions made at the review page. Each is committed before its caller hears of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

from sqlalchemy import exists, select
from sqlalchemy.orm import Session, aliased

from core.cases import SYSTEM, Action, Kind, Outcome, not_undone, outcome_after, replay
from core.errors import Conflict, InputError
from core.methods.micro.corrections import carry_over
from core.refusals import Cause, Refusal
from core.store.models import Case, Contact, Decision
from core.store.workspace import Workspace
from core.workflow.office.access import Actor, Permission, require
from core.workflow.office.periods import require_open
from core.workflow.office.settings import office_in
from core.workflow.review.actions import Ruling, make_entry
from core.workflow.review.cases import CaseRef, cases_in, find_case
from core.workflow.review.codes import with_known_codes
from core.workflow.review.failures import rule_findings, share_a_cause
from core.workflow.review.findings import findings_on
from core.workflow.review.log import append_entries, declared, logs_of, record_under

_LONGEST_SECONDS = 1800  # beyond this the clerk was elsewhere


@dataclass(frozen=True)
class Query:
    party: str = "trader"
    person: str = ""
    follow_up: date | None = None
    letter: dict[str, Any] | None = None  # see review.answers


@dataclass(frozen=True)
class Request:
    case: CaseRef
    version: int  # as the person saw it
    ruling: Ruling
    token: str  # a request sent again under the same token is not recorded again
    alike: Mapping[int, int] = field(default_factory=dict)  # case id: version, decided likewise
    seconds: float | None = None
    query: Query = Query()
    figure: float | None = None  # an aggregate's, as the person saw it


class Overtaken(Conflict):
    """Someone acted on the case after this person opened it."""

    def __init__(self, case: Case, entry: Decision) -> None:
        super().__init__(Refusal(Cause.OVERTAKEN, who=entry.who, subject=case.label or case.key))
        self.case, self.entry = case, entry


@dataclass(frozen=True)
class Effect:
    """What an entry does to one case. `after` holds once any approval has been given."""

    case: Case
    entry: Decision
    before: Outcome
    after: Outcome

    @property
    def record_before(self) -> dict[str, Any] | None:
        return record_under(self.case, self.before)

    @property
    def record_after(self) -> dict[str, Any] | None:
        return record_under(self.case, self.after)


def preview(workspace: Workspace, actor: Actor, request: Request) -> list[Effect]:
    """What `decide` would record now, or the refusal that it would give. Nothing is written."""
    require(actor, Permission.REVIEW)
    with workspace.read() as session:
        return _effects(workspace, session, actor, request)


def decide(workspace: Workspace, actor: Actor, request: Request) -> list[Case]:
    """Record a ruling on a case and those like it, all or none. Returns them as they now stand."""
    require(actor, Permission.REVIEW)
    with workspace.write() as session:
        if _already_recorded(session, actor, request.token):
            return _cases_of_batch(session, request.token)
        effects = _effects(workspace, session, actor, request)
        append_entries(session, [(effect.case, effect.entry) for effect in effects])
        if request.ruling.action == Action.QUERY:
            session.add(_contact(effects[0].case, request.query, effects[0].entry))
    return [effect.case for effect in effects]


def send_back(
    workspace: Workspace, actor: Actor, versions: Mapping[int, int], note: str, token: str
) -> int:
    """Return these cases, each at the version that was seen, to the queue: all or none."""
    require(actor, Permission.SUPERVISE)
    ruling = Ruling(Action.SEND_BACK, note=note)
    with workspace.write() as session:
        if not _already_recorded(session, actor, token):
            requests = (Request(case, seen, ruling, token) for case, seen in versions.items())
            effects = [e for r in requests for e in _effects(workspace, session, actor, r)]
            append_entries(session, [(effect.case, effect.entry) for effect in effects])
    return len(versions)


def _effects(
    workspace: Workspace, session: Session, actor: Actor, request: Request
) -> list[Effect]:
    lead = find_case(workspace, session, request.case)
    others = {number: seen for number, seen in request.alike.items() if number != lead.id}
    cases = [lead, *cases_in(session, list(others))]
    require_open(session, {case.period for case in cases})
    office, logs = office_in(session), logs_of(session, [case.id for case in cases if case.id])
    wanted = replace(
        request.ruling, fields=with_known_codes(workspace, session, lead, request.ruling.fields)
    )
    effects: list[Effect] = []
    failed = rule_findings(session, cases)
    for case, seen in zip(cases, [request.version, *others.values()], strict=True):
        if case.version != seen:
            if not logs[case.id]:
                raise Conflict(Refusal(Cause.OUT_OF_DATE))
            raise Overtaken(case, logs[case.id][-1])
        outcome, ruling = replay(logs[case.id]), wanted
        if effects:
            if not share_a_cause(failed.get(lead.id), failed.get(case.id)):
                _check_alike(lead, case, ruling.action)
            record = declared(case) | dict(outcome.changes)
            shared = carry_over(
                declared(lead) | dict(effects[0].before.changes), ruling.fields, record
            )
            ruling = replace(ruling, fields=shared)
        entry = make_entry(actor, office, case, outcome, ruling, failed.get(case.id))
        entry.batch = request.token
        if request.seconds is not None:
            entry.seconds = min(max(request.seconds, 0), _LONGEST_SECONDS) / len(cases)
        if case.kind != Kind.TRANSACTION:
            entry.figure = case.value if request.figure is None else request.figure
            entry.run_id = findings_on(session, case)[0].run_id
        effects.append(Effect(case, entry, outcome, outcome_after(outcome, entry)))
    return effects


def recorded_effects(workspace: Workspace, token: str) -> list[Effect]:
    """What the request or the undo with this token did, if it has been recorded."""
    effects = []
    with workspace.read() as session:
        cases = _cases_of_batch(session, token)
        logs = logs_of(session, [case.id for case in cases]) if cases else {}
    for case in cases:
        *earlier, entry = logs[case.id][: [e.batch for e in logs[case.id]].index(token) + 1]
        before = replay(earlier)
        undoing = entry.action == Action.UNDO
        after = replay([*earlier, entry]) if undoing else outcome_after(before, entry)
        effects.append(Effect(case, entry, before, after))
    return effects


def _cases_of_batch(session: Session, token: str) -> list[Case]:
    cases = select(Case).join(Decision).where(Decision.batch == token).order_by(Decision.id)
    return list(session.scalars(cases))


def _already_recorded(session: Session, actor: Actor, token: str) -> bool:
    who = session.scalar(select(Decision.who).filter_by(batch=token).limit(1))
    if not 8 <= len(token) <= 64 or who not in (None, actor.name):
        raise InputError(Refusal(Cause.OUT_OF_DATE))
    return who is not None


def _check_alike(lead: Case, case: Case, action: Action) -> None:
    """A trader repeats a slip across goods. A market moves across traders, but mends nothing."""

    def share(*names: str) -> bool:
        return all(getattr(lead, name) == getattr(case, name) for name in names)

    one_trader = share("trader") and (lead.trader is not None or share("flow", "commodity"))
    one_market = share("flow", "commodity") and action in (Action.CONFIRM, Action.DEFER)
    if not (
        lead.kind == Kind.TRANSACTION and share("period", "scope") and (one_trader or one_market)
    ):
        raise InputError(Refusal(Cause.NOT_ALIKE))


def _contact(case: Case, query: Query, entry: Decision) -> Contact:
    if query.party not in ("trader", "customs"):
        raise InputError(Refusal(Cause.UNKNOWN_PARTY, party=query.party))
    return Contact(
        period=case.period,
        case_id=case.id,
        trader=case.trader,
        batch=entry.batch,
        party=query.party,
        person=query.person.replace("\x00", "").strip()[:200],
        question=entry.note or "",
        follow_up=query.follow_up,
        letter=query.letter,
        who=entry.who,
    )


def undo_last(workspace: Workspace, actor: Actor, period: str, token: str) -> list[Case]:
    """Take back this person's latest action in the period, with all the cases that it covered."""
    require(actor, Permission.REVIEW)
    with workspace.write() as session:
        if _already_recorded(session, actor, token):
            return _cases_of_batch(session, token)
        require_open(session, [period])
        undo = aliased(Decision)
        last = session.scalar(
            select(Decision)
            .join(Case)
            .where(Decision.who == actor.name, Decision.action != Action.UNDO)
            .where(
                Case.period == period, ~Case.lapsed, ~exists().where(undo.undoes_id == Decision.id)
            )
            .order_by(Decision.id.desc())
            .limit(1)
        )
        if last is None:
            raise InputError(Refusal(Cause.NOTHING_TO_UNDO))
        # A file of decisions has a batch for each row, so one key never takes back thousands.
        batch = select(Case, Decision).join(Decision).where(Decision.batch == last.batch)
        pairs = session.execute(batch.order_by(Decision.id)).all()
        logs = logs_of(session, [case.id for case, _ in pairs])
        undos = []
        for case, entry in pairs:
            latest = [e for e in not_undone(logs[case.id]) if e.who != SYSTEM][-1]
            if latest is not entry:
                subject = case.label or case.key
                raise Conflict(Refusal(Cause.UNDO_OVERTAKEN, who=latest.who, subject=subject))
            taken_back = {"undoes_id": entry.id, "run_id": entry.run_id, "batch": token}
            undos.append((case, Decision(action=Action.UNDO, who=actor.name, **taken_back)))
        append_entries(session, undos)
    return [case for case, _ in pairs]
