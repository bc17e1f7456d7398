"""The log of queries to traders and customs. A query is raised by a decision."""

import secrets
from datetime import date

from sqlalchemy import select
from sqlalchemy.orm import Session

from core.cases import Action, State
from core.errors import Conflict, InputError
from core.refusals import Cause, Refusal
from core.store.models import Case, Contact, Decision, now
from core.store.workspace import Workspace
from core.workflow.office.access import Actor, Permission, require
from core.workflow.office.periods import plan_in
from core.workflow.review.actions import NOTE_LIMIT
from core.workflow.review.log import append_entries

ANSWERED = "Answered: "  # begins the note of an entry that an answer made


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
        mark_answered(contact, actor, answer)
        end_waiting(session, actor, contact, answer)


def mark_answered(contact: Contact, actor: Actor, answer: str) -> None:
    contact.answer, contact.answered_by, contact.answered_at = answer, actor.name, now()


def end_waiting(
    session: Session, actor: Actor, contact: Contact, answer: str, keys: list[str] | None = None
) -> None:
    """Put the cases that waited for this answer back in the queue: all, or those with `keys`."""
    if plan_in(session, contact.period).closed_at:
        return
    asked = select(Decision.case_id).filter_by(batch=contact.batch)
    waiting = select(Case).where(Case.id.in_(asked), Case.state == State.QUERIED, ~Case.lapsed)
    cases = session.scalars(waiting if keys is None else waiting.where(Case.key.in_(keys)))
    told = {"batch": secrets.token_hex(16), "note": ANSWERED + answer, "who": actor.name}
    append_entries(session, [(case, Decision(action=Action.REOPEN, **told)) for case in cases])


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
