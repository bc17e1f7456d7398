from datetime import timedelta

import pytest

from core.errors import NotAllowed
from core.store.models import now
from core.workflow.office import accounts, sign_in
from core.workflow.review.queue import EVERYONE, Filters
from tests.builders import (
    CLERK,
    JUNE,
    OTHER_CLERK,
    PASSWORD,
    SUPERVISOR,
    refused,
)

ALL = Filters(JUNE, owner=EVERYONE)
PEOPLE = [CLERK.name, OTHER_CLERK.name]


def later(monkeypatch, module, **span):
    monkeypatch.setattr(module, "now", lambda: now() + timedelta(**span))


@pytest.fixture
def token(workspace):
    accounts.add_user(workspace, SUPERVISOR, "Clerk-1", "clerk", PASSWORD)
    return sign_in.sign_in(workspace, " CLERK-1", PASSWORD)


def test_a_sign_in_follows_the_account_and_expires(workspace, token, monkeypatch):
    assert accounts.list_users(workspace, SUPERVISOR)[0].password_hash.startswith("$argon2id$")
    assert sign_in.actor_of(workspace, token) == CLERK
    assert sign_in.actor_of(workspace, token[:-1]) is sign_in.actor_of(workspace, None) is None
    accounts.change_user(workspace, SUPERVISOR, CLERK.name, role="methodologist")
    assert sign_in.actor_of(workspace, token).role == "methodologist"
    later(monkeypatch, sign_in, hours=11)
    assert sign_in.actor_of(workspace, token) is None


@pytest.mark.parametrize("change", [{"active": False}, {"password": "another password"}])
def test_disabling_or_a_new_password_ends_sign_ins_at_once(workspace, token, change):
    accounts.change_user(workspace, SUPERVISOR, CLERK.name, **change)
    assert sign_in.actor_of(workspace, token) is None
    with refused("wrong", NotAllowed):
        sign_in.sign_in(workspace, CLERK.name, PASSWORD)


def test_guessing_is_throttled(workspace, token, monkeypatch):
    for _ in range(sign_in.ATTEMPTS):
        with refused("wrong", NotAllowed):
            sign_in.sign_in(workspace, CLERK.name, "a guess")
    with pytest.raises(sign_in.Throttled):
        sign_in.sign_in(workspace, CLERK.name, PASSWORD)
    later(monkeypatch, sign_in, minutes=11)
    assert sign_in.sign_in(workspace, CLERK.name, PASSWORD)


@pytest.mark.parametrize(
    ("name", "role", "password", "words"),
    [
        ("CLERK-1", "clerk", PASSWORD, "already an account"),
        ("@mine", "clerk", PASSWORD, "letters, digits"),
        ("new", "chief", PASSWORD, "clerk, methodologist, supervisor"),
        ("new", "clerk", "short", "8 to 1,000"),
    ],
)
def test_a_bad_account_is_refused(workspace, name, role, password, words):
    accounts.add_user(workspace, SUPERVISOR, CLERK.name, "clerk", None)
    with refused(words):
        accounts.add_user(workspace, SUPERVISOR, name, role, password)
