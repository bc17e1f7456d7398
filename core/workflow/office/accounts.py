"""Accounts, and their management."""

import re

from argon2 import PasswordHasher
from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from core.errors import InputError
from core.store.models import Event, FailedSignIn, Lease, SignIn, User
from core.store.workspace import Workspace
from core.workflow.office.access import Actor, Permission, Role, require

HASHER = PasswordHasher()
SHORTEST_PASSWORD = 8


def canonical(name: str) -> str:
    return name.strip().lower()


def hash_password(password: str) -> str:
    if not SHORTEST_PASSWORD <= len(password) <= 1000:
        raise InputError(f"A password has {SHORTEST_PASSWORD} to 1,000 characters. Choose another.")
    return HASHER.hash(password)


def _role(role: str) -> Role:
    if role not in list(Role):
        raise InputError(f"The role is one of {', '.join(Role)}; got {role!r}.")
    return Role(role)


def has_accounts(workspace: Workspace) -> bool:
    with workspace.read() as session:
        return session.scalar(select(User.name).limit(1)) is not None


def list_users(workspace: Workspace, actor: Actor) -> list[User]:
    require(actor, Permission.SUPERVISE)
    with workspace.read() as session:
        return list(session.scalars(select(User).order_by(User.name)))


def add_user(
    workspace: Workspace, actor: Actor, name: str, role: str, password: str | None
) -> None:
    """Without a password, the account can be used only through single sign-on."""
    require(actor, Permission.SUPERVISE)
    name = canonical(name)
    if not re.fullmatch(r"\w[\w.@+-]{0,99}", name):
        raise InputError(
            f"A name has letters, digits and . @ + - _ only, with no spaces; got {name!r}."
        )
    user = User(
        name=name,
        role=_role(role),
        password_hash=None if password is None else hash_password(password),
    )
    with workspace.write() as session:
        if session.get(User, name):
            raise InputError(f"There is already an account {name!r}. Choose another name.")
        session.add_all(
            [user, Event(who=actor.name, what="Added an account", detail=f"{name}, {role}")]
        )


def change_user(
    workspace: Workspace,
    actor: Actor,
    name: str,
    *,
    role: str | None = None,
    active: bool | None = None,
    password: str | None = None,
) -> None:
    """A new password, or disabling, ends the account's sign-ins at once."""
    require(actor, Permission.SUPERVISE)
    password_hash = None if password is None else hash_password(password)
    with workspace.write() as session:
        user = session.get(User, canonical(name))
        if user is None:
            raise InputError(f"There is no account {name!r}. See vaglio user list.")
        changes = []
        if role is not None:
            user.role = _role(role)
            changes.append(f"now a {role}")
        if active is not None:
            user.active = active
            changes.append("enabled" if active else "disabled")
        if password_hash:
            user.password_hash = password_hash
            changes.append("new password")
        if password_hash or active is False:
            end_sign_ins(session, user.name)
        detail = f"{user.name}: {', '.join(changes)}"
        session.add(Event(who=actor.name, what="Changed an account", detail=detail))


def end_sign_ins(session: Session, name: str) -> None:
    for column in (SignIn.name, FailedSignIn.name, Lease.who):
        session.execute(delete(column.class_).where(column == name))
