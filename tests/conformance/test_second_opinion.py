"""Brazil's June of 2025 as a clerk meets it: shiploads of rice, and coffee in a risen market."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

import vaglio
from core.store.workspace import Workspace
from core.workflow.checks.prices.groups import Cause
from core.workflow.review.queue import Filters, queue_page
from tests.builders import CLERK, JUNE, deliver, score
from tests.conformance import brazil
from tests.core.workflow.checks.prices.looking import look_at

COFFEE, RICE = "09011110", "10061092"
COLUMNS = ["period", "flow", "commodity", "country", "value", "net_mass", "units"]
PLANTED = {"value_x10": ("value", 10), "mass_div10": ("net_mass", 0.1), "value_x2": ("value", 2)}


@pytest.fixture(scope="module")
def trade(shared):
    frame = brazil.plain_frame(shared)[COLUMNS].astype({"value": float, "net_mass": float})
    frame["id"] = [f"r{number}" for number in range(len(frame))]
    large = frame.query(f"period == '{JUNE}' and commodity == '{COFFEE}'").nlargest(40, "value")
    for row, (name, (field, factor)) in zip(large.index[20:], PLANTED.items(), strict=False):
        frame.loc[row, [field, "id"]] = frame.loc[row, field] * factor, name
    return frame


@pytest.fixture(scope="module")
def office(trade, tmp_path_factory):
    opened = Workspace(tmp_path_factory.mktemp("brazil") / "office", create=True)
    deliver(opened, trade)
    score(opened)
    yield opened
    opened.close()


def every_case(office):
    pages = (queue_page(office, CLERK, Filters(JUNE), number) for number in range(6))
    return list(dict.fromkeys(case.key for page in pages for case in page.cases))


def test_the_month_takes_under_ninety_decisions_and_no_error_joins_a_group(office):
    left, sizes = every_case(office), Counter()
    assert len(left) >= 240 and set(PLANTED) <= set(left)
    while left:
        lead, *left = left
        group = look_at(office, lead).group
        known = group and group.cause != Cause.LIKE_RECORDS
        members = {case.key for case, _ in group.members} if known else set()
        assert not (known and set(PLANTED) & {lead, *members})
        sizes[lead] = 1 + len(members & set(left))
        left = [key for key in left if key not in members]
    print(len(sizes), "decisions;", sizes.most_common(8))
    assert len(sizes) < 90


def test_shiploads_are_held_against_shiploads(office, trade):
    june = trade.query(f"period == '{JUNE}' and commodity == '{RICE}'")
    for key in june.nlargest(3, "net_mass")["id"]:
        seen = look_at(office, key)
        lots, of_its_size = seen.examined.comparison.like_lots()
        assert of_its_size and 0.25 < lots.low < lots.high < 0.55
        assert seen.examined.opinion.probability < 0.1
        assert lots.holds(trade.set_index("id").eval("value / net_mass")[key], 1.1)
        assert not seen.examined.odd and not seen.corrections


def test_the_planted_errors_are_placed_in_their_field(office):
    for key, odd in (("value_x10", {"value"}), ("mass_div10", {"net_mass", "unit_weight"})):
        seen = look_at(office, key)
        assert seen.examined.opinion.fields == (PLANTED[key][0],)
        assert seen.corrections[0].slip.kind == key
        assert seen.examined.odd == {"price", *odd}


def test_the_opinion_under_the_hyperbola_is_the_risk_rules(office, trade):
    risks = vaglio.score_transactions(trade, rule="risk").set_index("id")["error_probability"]
    opinions = {key: look_at(office, key).examined.opinion for key in every_case(office)[::6]}
    ours = pd.Series({key: found.probability for key, found in opinions.items() if found})
    assert len(ours) > 30
    np.testing.assert_allclose(ours, risks[ours.index], rtol=5e-3, atol=1e-5)
