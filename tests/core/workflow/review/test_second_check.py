"""Nothing above the office's limit counts on one person's word."""

import secrets

import pytest

from core.workflow.office.settings import change_office
from core.workflow.review.decisions import undo_last
from tests.builders import (
    CLERK,
    JUNE,
    OTHER_CLERK,
    SUPERVISOR,
    edited,
    refused,
    rule,
    scored_workspace,
)

WAITS = "awaiting_approval"


@pytest.fixture
def office(workspace):
    change_office(scored_workspace(workspace), SUPERVISOR, second_check_above=1_000_000)
    return workspace


def approved(office, key, action, **fields):
    assert rule(office, key, action, **fields).state == WAITS
    rule(office, key, "approve", OTHER_CLERK)


@pytest.mark.parametrize(
    ("key", "first", "then"),
    [
        ("big", ("correct", {"net_mass": 100_000}), ("confirm", {})),
        ("big", ("correct", {"net_mass": 100_000}), ("correct", {"net_mass": 100})),
        ("big", ("exclude", {}), ("correct", {"units": 1})),
        ("big", ("exclude", {}), ("confirm", {})),
        # Worth 99 times its value to make, but only its value to take back.
        ("small", ("correct", {"net_mass": 1}), ("confirm", {})),
    ],
)
def test_one_person_cannot_reverse_an_approved_decision(office, key, first, then):
    approved(office, key, first[0], **first[1])
    agreed = edited(office)
    rule(office, key, "reopen")
    assert rule(office, key, then[0], **then[1]).state == WAITS
    assert edited(office).equals(agreed)
    rule(office, key, "approve", OTHER_CLERK)
    assert edited(office).loc[key, "net_mass"] == 100


def test_a_small_change_to_an_approved_record_needs_nobody(office):
    approved(office, "big", "correct", net_mass=100_000)
    assert rule(office, "big", "correct", value=10_300_001).state == "corrected"


def test_small_steps_do_not_add_up_past_the_limit(office):
    assert rule(office, "big", "correct", value=9_400_000).state == "corrected"
    assert rule(office, "big", "correct", value=8_500_000).state == WAITS


@pytest.mark.parametrize("fields", [{"net_mass": 0}, {"value": 0}, {"value": 0, "net_mass": 0}])
def test_a_zero_is_as_large_as_what_it_removes(office, fields):
    assert rule(office, "big", "correct", **fields).state == WAITS


def test_the_author_cannot_undo_from_under_an_approval(office):
    approved(office, "big", "exclude")
    with refused("clerk-2 has acted"):
        undo_last(office, CLERK, JUNE, secrets.token_hex())
