from datetime import date, datetime

import numpy as np
import pytest

from core.errors import Conflict, InputError
from core.workflow.intake.deliveries import withdraw_delivery
from core.workflow.office import accounts
from core.workflow.release.audit_sample import advise, draw_audit_sample
from core.workflow.release.audit_trail import search_trail
from core.workflow.release.case_export import export_cases
from core.workflow.release.error_left import error_left_of
from core.workflow.release.workload import workload_of
from core.workflow.review.queue import EVERYONE, Filters
from tests.builders import (
    CLERK,
    FLAGGED,
    JUNE,
    OTHER_CLERK,
    SUPERVISOR,
    case_file,
    deliver,
    queued,
    random_trade,
    rule,
    score,
    scored_workspace,
    steady_trade,
)

ALL = Filters(JUNE, owner=EVERYONE)
PEOPLE = [CLERK.name, OTHER_CLERK.name]


@pytest.fixture
def office(workspace):
    for name in PEOPLE:
        accounts.add_user(workspace, SUPERVISOR, name, "clerk", None)
    return scored_workspace(workspace)


def test_the_workload_figures(office):
    rule(office, "big", "correct", net_mass=100_000)
    rule(office, "small", "confirm")
    rule(office, "other", "exclude", OTHER_CLERK)
    rule(office, "empty", "defer")
    work = workload_of(office, SUPERVISOR, JUNE)
    assert work.backlog("chapter").loc["01", ["open", "decided"]].tolist() == [2, 2]
    assert work.by_person()[["decided", "hit_rate"]].to_numpy().tolist() == [[2, 0.5], [1, 1]]
    assert work.pay_off().tolist() == pytest.approx([0, 10_289_700, 10_289_700, 10_341_200])
    # One decision on each of Wednesday, Thursday and Friday leaves three: done next Wednesday.
    work.cases.loc[work.cases["decided"], "decided_at"] = [
        datetime(2025, 7, day, 9) for day in (2, 3, 4)
    ]
    assert work.burn_down(date(2025, 7, 5)).tolist() == [6, 5, 4, 3, 3]
    assert work.projected_finish(date(2025, 7, 5)) == date(2025, 7, 9)


def test_the_audit_trail_holds_decisions_and_events(office):
    rule(office, "big", "correct", note="100% sure", net_mass=5)
    whats = [entry.what for entry in search_trail(office, SUPERVISOR, JUNE, "")]
    assert whats == [
        "correct",
        "Scored the month",
        "Imported a delivery",
        "Added an account",
        "Added an account",
    ]
    (entry,) = search_trail(office, SUPERVISOR, JUNE, "0% T1 clerk-1")
    assert (entry.subject, entry.changes) == ("big", {"net_mass": 5})


def test_the_audit_sample_is_mixed_in_blind_and_measures_the_error_left(workspace):
    deliver(workspace, random_trade(1))
    scores = score(workspace).set_index("id")
    assert error_left_of(workspace, SUPERVISOR, JUNE) is None
    assert draw_audit_sample(workspace, SUPERVISOR, JUNE, 40, np.random.default_rng(0)) == 40
    sampled = queued(workspace, reason="sample")
    assert not scores.loc[sampled, "selected"].any()
    assert 0 < len(set(sampled) & set(queued(workspace))) < 40
    assert (
        error_left_of(workspace, SUPERVISOR, JUNE).estimate.total.loc["value", "verdict"]
        == "too_small"
    )
    with pytest.raises(InputError, match="already has its sample"):
        draw_audit_sample(workspace, SUPERVISOR, JUNE, 40)
    expected = 0
    for position, key in enumerate(sampled):
        file = case_file(workspace, key)
        assert (file.blind, file.case.stake) == (True, None)
        if position % 2:
            rule(workspace, key, "confirm")
        else:
            rule(workspace, key, "correct", value=file.case.value + 10)
            expected += 10 * (1 / file.case.inclusion - 1)
    score(workspace)
    left = error_left_of(workspace, SUPERVISOR, JUNE)
    assert left.estimate.total.loc["value", ["absolute", "net"]].tolist() == pytest.approx(
        [expected, -expected]
    )
    assert not left.caveat
    score(workspace, d=1e9)
    assert error_left_of(workspace, SUPERVISOR, JUNE).caveat == "dropped"


def test_the_sample_returns_to_the_queue_with_its_records(office):
    draw_audit_sample(office, SUPERVISOR, JUNE, 10)
    before = queued(office)
    withdraw_delivery(office, SUPERVISOR, 1, "The wrong file")
    assert queued(office) == []
    deliver(office, steady_trade())
    assert queued(office) == before
    score(office)
    assert queued(office) == before and len(before) == len(FLAGGED) + 10
    assert export_cases(office, SUPERVISOR, None)["checks"].value_counts().to_dict() == {
        "price": 6,
        "sample": 10,
    }


def test_a_sample_too_small_to_tell_can_be_topped_up_until_it_tells(workspace):
    def decide_the_sample():
        for key in queued(workspace, reason="sample"):
            rule(workspace, key, "confirm")
        return error_left_of(workspace, SUPERVISOR, JUNE)

    trade = random_trade(1, rows=900, months=2)
    is_late = (trade["period"] == JUNE) & (trade.index % 5 == 0)
    deliver(workspace, trade[~is_late])
    out_of_reach = set(score(workspace).query("selected")["id"]) | set(trade["id"][is_late])
    rng = np.random.default_rng(0)
    advice = advise(workspace, SUPERVISOR, JUNE)
    limits = [option.limit for option in advice.sizes]
    assert limits == sorted(limits, reverse=True) and advice.sizes[0].too_small
    assert not next(o for o in advice.sizes if o.size == advice.suggested).too_small
    draw_audit_sample(workspace, SUPERVISOR, JUNE, 20, rng)
    assert decide_the_sample().estimate.total.loc["value", "verdict"] == "too_small"
    with pytest.raises(Conflict):  # a second click on the first button
        draw_audit_sample(workspace, SUPERVISOR, JUNE, 20, top_up=True, held=0)

    advice = advise(workspace, SUPERVISOR, JUNE)
    draw_audit_sample(workspace, SUPERVISOR, JUNE, advice.suggested, rng, top_up=True, held=20)
    total = decide_the_sample().estimate.total.loc["value"]
    assert (total["verdict"], total["sampled"]) == ("bound_only", 20 + advice.suggested)
    foretold = next(o.limit for o in advice.sizes if o.size == advice.suggested)
    assert total["absolute_upper"] == pytest.approx(foretold, rel=0.2)
    assert advise(workspace, SUPERVISOR, JUNE).suggested == 0

    deliver(workspace, trade[is_late], "late.csv")
    score(workspace)
    assert error_left_of(workspace, SUPERVISOR, JUNE).caveat == "delivered"
    advice = advise(workspace, SUPERVISOR, JUNE)
    draw_audit_sample(workspace, SUPERVISOR, JUNE, advice.suggested, rng, top_up=True)
    drawn = queued(workspace, reason="sample")
    assert len(drawn) == advice.suggested and set(drawn) <= out_of_reach
    assert not error_left_of(workspace, SUPERVISOR, JUNE).caveat


def test_the_hit_rate_and_the_pay_off_leave_the_sample_out(office):
    draw_audit_sample(office, SUPERVISOR, JUNE, 10)
    for key in queued(office, reason="sample"):
        rule(office, key, "confirm")
    rule(office, "other", "exclude")
    work = workload_of(office, SUPERVISOR, JUNE)
    assert work.reviews["hit"].mean() == work.by_person().loc[CLERK.name, "hit_rate"] == 1
    assert work.pay_off().to_dict() == {0: 0, 1: 51_500}
    assert work.at_stake / 2 <= work.expected_error() < work.at_stake
