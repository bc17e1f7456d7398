"""Versions of a methodologist's choices: who, when and why. Rolling back is a new version."""

from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from core.errors import raise_problems
from core.store.models import Choice, Event
from core.store.workspace import Workspace
from core.workflow.office.access import Actor, Permission, require


def check_choice(name: str | None, why: str | None) -> None:
    problems = {"Give this version a name.": name, "Say why, for the record.": why}
    raise_problems(problem for problem, text in problems.items() if not (text or "").strip())


def add_choice(
    session: Session,
    actor: Actor,
    topic: str,
    name: str,
    why: str,
    value: dict[str, Any],
    about: str = "",
) -> Choice:
    """`about` words the topic for the audit trail, where it is not plain as it is."""
    require(actor, Permission.ANALYSE)
    check_choice(name, why)
    choice = Choice(topic=topic, name=name.strip(), why=why.strip(), value=value, who=actor.name)
    detail = f"{about or topic}: {choice.name}. {choice.why}"
    session.add_all([choice, Event(who=actor.name, what="Published a version", detail=detail)])
    session.flush()
    return choice


def choice_in(session: Session, topic: str) -> Choice | None:
    """The version in force."""
    return session.scalar(select(Choice).filter_by(topic=topic).order_by(Choice.id.desc()).limit(1))


def versions_of(workspace: Workspace, topic: str) -> list[Choice]:
    """Newest first."""
    with workspace.read() as session:
        return list(
            session.scalars(select(Choice).filter_by(topic=topic).order_by(Choice.id.desc()))
        )
