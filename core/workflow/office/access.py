"""Who may do what. Every use case that changes anything calls `require`."""

import getpass
from dataclasses import dataclass
from enum import Enum, StrEnum

from core.errors import NotAllowed


class Role(StrEnum):
    CLERK = "clerk"
    METHODOLOGIST = "methodologist"
    SUPERVISOR = "supervisor"


class Permission(Enum):
    REVIEW = "review cases"
    ANALYSE = "tune and run the checks"
    MANAGE_DATA = "import, score and export data"
    SUPERVISE = "supervise the work"


_GRANTS = {
    Role.CLERK: {Permission.REVIEW},
    Role.METHODOLOGIST: {Permission.REVIEW, Permission.ANALYSE, Permission.MANAGE_DATA},
    Role.SUPERVISOR: set(Permission),
}


@dataclass(frozen=True)
class Actor:
    name: str
    role: Role

    def may(self, permission: Permission) -> bool:
        return permission in _GRANTS[self.role]


def require(actor: Actor, permission: Permission) -> None:
    if not actor.may(permission):
        raise NotAllowed(f"A {actor.role} may not {permission.value}. Ask a supervisor.")


def operator() -> Actor:
    """Whoever can open the workspace's files, under the operating system's login name."""
    try:
        return Actor(getpass.getuser(), Role.SUPERVISOR)
    except (KeyError, OSError):  # a container's user may have no name
        return Actor("operator", Role.SUPERVISOR)
