"""Who may do what. Every use case that changes anything calls `require`."""

import getpass
from dataclasses import dataclass, field
from enum import StrEnum

from core.cases import SYSTEM
from core.errors import NotAllowed
from core.refusals import Cause, Refusal


class Role(StrEnum):
    CLERK = "clerk"
    METHODOLOGIST = "methodologist"
    SUPERVISOR = "supervisor"


class Permission(StrEnum):
    REVIEW = "review"
    ANALYSE = "analyse"  # tune and run the checks
    MANAGE_DATA = "manage_data"  # import, score and export
    SUPERVISE = "supervise"


_GRANTS = {
    Role.CLERK: {Permission.REVIEW},
    Role.METHODOLOGIST: {Permission.REVIEW, Permission.ANALYSE, Permission.MANAGE_DATA},
    Role.SUPERVISOR: set(Permission),
}


@dataclass(frozen=True)
class Actor:
    name: str
    role: Role
    language: str | None = field(default=None, compare=False)  # if their account has chosen one

    def may(self, permission: Permission) -> bool:
        return permission in _GRANTS[self.role]


# Checks act as this when they follow a decision, so that no person answers for their entries.
SYSTEM_ACTOR = Actor(SYSTEM, Role.CLERK)


def refusal_of(actor: Actor, permission: Permission) -> NotAllowed | None:
    if actor.may(permission):
        return None
    return NotAllowed(Refusal(Cause.ROLE, role=actor.role.value, permission=permission.value))


def require(actor: Actor, permission: Permission) -> None:
    if refusal := refusal_of(actor, permission):
        raise refusal


def operator() -> Actor:
    """Whoever can open the workspace's files, under the operating system's login name."""
    try:
        return Actor(getpass.getuser(), Role.SUPERVISOR)
    except (KeyError, OSError):  # a container's user may have no name
        return Actor("operator", Role.SUPERVISOR)
