"""Which cases are in the queue. `Case.queued` stores the answer, for the queue's index."""

from typing import Any

from sqlalchemy import ColumnElement, update
from sqlalchemy.orm import Session

from core.store.models import Case

WITHOUT_OBJECTS = {"synchronize_session": False}  # for updates of many rows


def belongs_in_queue(case: Any, *, selected: bool | None = None) -> Any:
    """Its subject still exists, and a check flags it, it was sampled, or someone has acted on it.

    Given a case, this is the answer; given the class, it is the same condition in SQL. `selected`
    stands in for that column in a statement that changes it.
    """
    flagged: Any = case.selected if selected is None else selected
    wanted = (case.inclusion != None) | case.touched | flagged  # noqa: E711
    return wanted & (case.lapsed == False)  # noqa: E712


def requeue(session: Session, *where: ColumnElement[bool]) -> None:
    """After a statement has changed what the condition rests on."""
    wrong = update(Case).where(*where, Case.queued != belongs_in_queue(Case))
    session.execute(wrong.values(queued=~Case.queued), execution_options=WITHOUT_OBJECTS)


def is_blind(case: Case) -> bool:
    """A record that only the audit sample brought here is judged without its scores."""
    return case.inclusion is not None and not case.selected
