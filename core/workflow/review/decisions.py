"""Decisions made at the review page. Each is committed before its caller hears of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date

from sqlalchemy import exists, select
from sqlalchemy.orm import Session, aliased

from core.cases import Action, not_undone, replay
from core.errors import Conflict, InputError
from core.methods.micro.corrections import carry_over
from core.store.models import Case, Contact, Decision
from core.store.workspace import Workspace
from core.workflow.office.access import Actor, Permission, require
from core.workflow.office.periods import require_open
from core.workflow.office.settings import office_in
from core.workflow.review.actions import Ruling, make_entry
from core.workflow.review.log import append_entries, declared, logs_of

_LONGEST_SECONDS = 1800  # beyond this the clerk was elsewhere


@dataclass(frozen=True)
class Query:
    party: str = "trader"
    person: str = ""
    follow_up: date | None = None


@dataclass(frozen=True)
class Request:
    case_id: int
    version: int  # as the person saw it
    ruling: Ruling
    token: str  # a request sent again under the same token is not recorded again
    alike: Mapping[int, int] = field(default_factory=dict)  # case id: version, decided likewise
    seconds: float | None = None
    query: Query = Query()


class Overtaken(Conflict):
    """Someone acted on the case after this person opened it."""

    def __init__(self, case: Case, entry: Decision) -> None:
        super().__init__(f"{entry.who} acted on {case.label or case.key} first.")
        self.case, self.entry = case, entry


def decide(workspace: Workspace, actor: Actor, request: Request) -> list[Case]:
    """Record a ruling on a case and those like it, all or none. Returns them as they now stand."""
    require(actor, Permission.REVIEW)
    versions = {request.case_id: request.version, **request.alike}
    with workspace.write() as session:
        cases = [case_in(session, case_id) for case_id in versions]
        if _already_recorded(session, actor, request.token):
            return cases
        require_open(session, {case.period for case in cases})
        office, logs = office_in(session), logs_of(session, list(versions))
        lead = declared(cases[0]) | dict(replay(logs[cases[0].id]).changes)
        entries = []
        for case in cases:
            if case.version != versions[case.id]:
                if not logs[case.id]:
                    raise Conflict("This page is out of date. Reload it.")
                raise Overtaken(case, logs[case.id][-1])
            outcome, ruling = replay(logs[case.id]), request.ruling
            if case is not cases[0]:
                _check_alike(cases[0], case)
                record = declared(case) | dict(outcome.changes)
                ruling = replace(ruling, fields=carry_over(lead, ruling.fields, record))
            entry = make_entry(actor, office, case, outcome, ruling)
            entry.batch = request.token
            if request.seconds is not None:
                entry.seconds = min(max(request.seconds, 0), _LONGEST_SECONDS) / len(cases)
            entries.append((case, entry))
        append_entries(session, entries)
        if request.ruling.action == Action.QUERY:
            session.add(_contact(cases[0], request.query, entries[0][1]))
    return cases


def case_in(session: Session, case_id: int) -> Case:
    case = session.get(Case, case_id) if 0 < case_id < 2**31 else None
    if case is None:
        raise InputError(f"There is no case {case_id}. Choose one from the queue.")
    return case


def _already_recorded(session: Session, actor: Actor, token: str) -> bool:
    who = session.scalar(select(Decision.who).filter_by(batch=token).limit(1))
    if not 8 <= len(token) <= 64 or who not in (None, actor.name):
        raise InputError("The request has no token of its own. Reload the page.")
    return who is not None


def _check_alike(lead: Case, case: Case) -> None:
    shared = ("period", "source", "flow", "commodity", "trader")
    if any(getattr(lead, name) != getattr(case, name) for name in shared):
        raise InputError("Only records of one trader, flow and commodity can be decided together.")


def _contact(case: Case, query: Query, entry: Decision) -> Contact:
    if query.party not in ("trader", "customs"):
        raise InputError(f"A query goes to the trader or to customs; got {query.party!r}.")
    return Contact(
        period=case.period,
        case_id=case.id,
        trader=case.trader,
        batch=entry.batch,
        party=query.party,
        person=query.person.strip()[:200],
        question=entry.note or "",
        follow_up=query.follow_up,
        who=entry.who,
    )


def undo_last(workspace: Workspace, actor: Actor, period: str, token: str) -> list[Case]:
    """Take back this person's latest action in the period, with all the cases that it covered."""
    require(actor, Permission.REVIEW)
    with workspace.write() as session:
        if _already_recorded(session, actor, token):
            return list(session.scalars(select(Case).join(Decision).where(Decision.batch == token)))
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
            raise InputError("You have nothing to undo in this period.")
        # A file of decisions has a batch for each row, so one key never takes back thousands.
        batch = select(Case, Decision).join(Decision).where(Decision.batch == last.batch)
        pairs = session.execute(batch.order_by(Decision.id)).all()
        logs = logs_of(session, [case.id for case, _ in pairs])
        for case, entry in pairs:
            if (latest := not_undone(logs[case.id])[-1]) is not entry:
                raise Conflict(
                    f"{latest.who} has acted on {case.label or case.key} since, so your action "
                    "cannot be undone. Open that case to decide it again."
                )
        append_entries(
            session,
            [
                (
                    case,
                    Decision(action=Action.UNDO, undoes_id=entry.id, batch=token, who=actor.name),
                )
                for case, entry in pairs
            ],
        )
    return [case for case, _ in pairs]
