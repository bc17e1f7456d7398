import numpy as np
import pandas as pd
import pytest

from core.methods.micro.comparables import range_of
from core.workflow.checks.prices.comparable_records import comparables, record_at
from core.workflow.checks.prices.groups import Cause
from core.workflow.review.case_file import open_case
from core.workflow.review.freshness import is_unchanged, present_mark
from tests.builders import (
    CLERK,
    JUNE,
    OTHER_CLERK,
    case_file,
    deliver,
    queued,
    random_trade,
    rule,
    score,
    scored_workspace,
)
from tests.core.workflow.checks.prices.looking import COFFEE, TEA, look_at, risen_market


def members(seen):
    return {case.key for case, _ in seen.group.members}


def test_a_risen_market_is_one_group_and_an_error_in_it_stays_outside(workspace):
    deliver(workspace, risen_market())
    score(workspace)
    sound = {key for key in queued(workspace) if key.startswith("c")}
    lead, held, deferred, *_ = sorted(sound)
    seen = look_at(workspace, lead)
    assert len(sound) > 20
    assert (seen.group.cause, members(seen)) == (Cause.MARKET, sound - {lead})
    assert seen.group.market[0] / seen.group.market[1] == pytest.approx(1.8, rel=0.1)
    tenfold = look_at(workspace, "tenfold")
    assert tenfold.group.cause == Cause.LIKE_RECORDS and tenfold.examined.opinion.probability > 0.9

    open_case(workspace, OTHER_CLERK, case_file(workspace, held).case.id)
    rule(workspace, deferred, "defer")
    assert members(look_at(workspace, lead)) == sound - {lead, held, deferred}


def test_a_traders_slip_is_one_group_across_its_goods(workspace):
    deliver(workspace, risen_market())
    score(workspace)
    seen = look_at(workspace, "grams-1")
    assert (seen.examined.opinion.kind, seen.examined.odd) == ("mass_x1000", {"net_mass", "price"})
    assert (seen.group.cause, members(seen)) == (Cause.SLIP, {"grams-2", "grams-3"})
    assert {record["commodity"] for _, record in seen.group.members} == {COFFEE, TEA}


def test_a_fault_in_a_whole_delivery_is_no_market_move(workspace):
    trade = risen_market(rise=1).query("id.str.match('[ct]\\\\d')")
    deliver(
        workspace, trade.assign(value=trade["value"] * np.where(trade["period"] == JUNE, 10, 1))
    )
    score(workspace)
    groups = [look_at(workspace, key).group for key in queued(workspace)[:10]]
    assert len(groups) == 10
    assert not any(group and group.cause in (Cause.MARKET, Cause.LOT_SIZE) for group in groups)


def test_every_comparable_opens_its_own_record_with_its_own_decision(workspace):
    trade = random_trade(3, rows=1500, months=3, commodities=2)
    june = trade.query(f"period == '{JUNE}' and value > 0 and net_mass > 0")
    lead = june.iloc[0]
    twins = pd.concat([june.head(1).assign(id=f"twin-{n}") for n in range(3)])
    deliver(workspace, trade := pd.concat([trade, twins]))
    score(workspace)
    rule(workspace, "twin-1", "exclude")
    seen, good = look_at(workspace, lead["id"]), (lead["commodity"], lead["flow"])
    found = comparables(workspace, seen.reference, *good, seen.examined.comparison.closest(60))
    ids = [record_at(CLERK, seen.reference, *good, each.row).id for each in found]
    assert len(set(ids)) == 60
    for key, each in zip(ids, found, strict=True):
        plain = trade.set_index("id").loc[key].astype(object)
        assert plain.where(plain.notna(), None)[list(each.record)].to_dict() == each.record
        assert each.state == ("excluded" if key == "twin-1" else None)
    assert "twin-1" in ids


def test_a_usual_range_is_of_real_figures_and_ignores_one_wild_one():
    usual = range_of(np.array([*range(10, 21), 1e6, np.nan, 0]))
    assert (usual.low, usual.middle, usual.high) == (11, 15.5, 20)
    assert range_of(np.array([1.0, 2.0])) is None


def test_a_case_read_ahead_is_stale_once_its_trader_or_goods_are_acted_on(workspace):
    number = case_file(scored_workspace(workspace), "twin-1").case.id
    mark = present_mark(workspace)
    rule(workspace, "other", "confirm")
    assert is_unchanged(workspace, number, mark)
    for change in (lambda: rule(workspace, "big", "defer"), lambda: score(workspace)):
        mark = present_mark(workspace)
        change()
        assert not is_unchanged(workspace, number, mark)
