"""The log of queries to traders and customs. A query is raised by a decision."""

import secrets
from datetime import date

from sqlalchemy import select

from core.cases import DECIDED, Action, Kind, State
from core.errors import Conflict, InputError
from core.refusals import Cause, Refusal
from core.store.models import Case, Contact, Decision, now
from core.store.workspace import Workspace
from core.workflow.office.access import Actor, Permission, require
from core.workflow.office.periods import plan_in
from core.workflow.review.actions import NOTE_LIMIT
from core.workflow.review.log import append_entries


def record_answer(workspace: Workspace, actor: Actor, contact_id: int, answer: str) -> None:
    """Note the answer, and put the cases that waited for it back in the queue."""
    require(actor, Permission.REVIEW)
    answer = answer.replace("\x00", "").strip()
    if not 0 < len(answer) <= NOTE_LIMIT:
        raise InputError(Refusal(Cause.NO_ANSWER, limit=NOTE_LIMIT), field="answer")
    with workspace.write() as session:
        contact = session.get(Contact, contact_id)
        if contact is None:
            raise InputError(Refusal(Cause.NO_QUERY, number=contact_id))
        if contact.answer:
            raise Conflict(Refusal(Cause.ANSWERED, who=contact.answered_by, answer=contact.answer))
        contact.answer, contact.answered_by, contact.answered_at = answer, actor.name, now()
        if plan_in(session, contact.period).closed_at:
            return
        asked = select(Decision.case_id).filter_by(batch=contact.batch)
        waiting = select(Case).where(Case.id.in_(asked), Case.state == State.QUERIED, ~Case.lapsed)
        told = {"batch": secrets.token_hex(16), "note": f"Answered: {answer}", "who": actor.name}
        append_entries(
            session, [(c, Decision(action=Action.REOPEN, **told)) for c in session.scalars(waiting)]
        )


def open_cases_of(workspace: Workspace, actor: Actor, case: Case) -> list[Case]:
    """What one call to this case's trader should cover. Sampled records are among them."""
    require(actor, Permission.REVIEW)
    if not case.trader:
        return [case]
    query = select(Case).filter_by(period=case.period, trader=case.trader, kind=Kind.TRANSACTION)
    query = query.where(Case.queued, Case.state.not_in(DECIDED)).order_by(Case.commodity, Case.key)
    with workspace.read() as session:
        return list(session.scalars(query)) or [case]


def contact_log(workspace: Workspace, actor: Actor, period: str) -> list[tuple[Contact, bool]]:
    """The period's queries, each with whether it is overdue; those come first."""
    require(actor, Permission.SUPERVISE)
    with workspace.read() as session:
        contacts = session.scalars(
            select(Contact).filter_by(period=period).order_by(Contact.id.desc())
        ).all()
        queried = select(Decision.batch).join(Case).where(Case.period == period, Case.queued)
        waiting = set(session.scalars(queried.where(Case.state == State.QUERIED)))
    marked = [
        (c, c.batch in waiting and not c.answer and (c.follow_up or date.max) < date.today())
        for c in contacts
    ]
    return sorted(marked, key=lambda pair: not pair[1])
