from dataclasses import replace

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import vaglio
from core.errors import Conflict, InputError, NotAllowed
from core.workflow.disaggregation.attention import Concern
from core.workflow.disaggregation.comparisons import compare, open_comparison, save_model
from core.workflow.disaggregation.requests import INDICATORS, TOTALS, Request
from core.workflow.disaggregation.saved import in_force
from core.workflow.disaggregation.sources import Selection
from core.workflow.disaggregation.table_runs import open_table_run, run_table, save_table
from core.workflow.intake.datasets import save_dataset
from tests.builders import CLERK, METHODOLOGIST
from tests.core.workflow.disaggregation.examples import branches

LOWS, RELATED = branches()
FEW = {"models": ["recommended", "CLc", "Fe"]}
on_sqlite = pytest.mark.parametrize("database_url", [None], ids=["sqlite"])


def request(workspace, lows=LOWS, related=RELATED, **changes):
    tables = (
        save_dataset(workspace, METHODOLOGIST, purpose, "table", frame, {}).id
        for purpose, frame in ((TOTALS, lows), (INDICATORS, related))
    )
    return replace(Request(*tables, Selection(""), FEW), **changes)


def run(workspace, *tables, **changes):
    number = run_table(workspace, METHODOLOGIST, request(workspace, *tables, **changes))
    return open_table_run(workspace, METHODOLOGIST, number)


def save(workspace, found):
    return save_table(workspace, METHODOLOGIST, found.dataset.id, "The year's accounts")


def estimates(found):
    return pd.DataFrame({name: found.figures(name)["estimate"] for name in sorted(found.estimated)})


def test_a_table_is_saved_once_and_rerun_within_its_window(workspace):
    first = run(workspace, last="2022", total="all", picks={"b": "Fe"})
    with pytest.raises(NotAllowed):
        save_table(workspace, CLERK, first.dataset.id, "Mine")
    assert save(workspace, first) == 3
    with pytest.raises(Conflict, match="has saved"):
        save(workspace, first)
    second, rival = (run(workspace, rerun=True, window=2, total="all") for _ in range(2))
    assert dict(second.table["model"]) == {"a": "recommended", "b": "Fe", "c": "recommended"}
    new = estimates(second)
    assert new[:"2021"].equals(estimates(first)[:"2021"])
    assert_allclose(new.sum(axis=1), RELATED["all"])
    assert_allclose(new[:"2023"].groupby(lambda quarter: quarter.year).sum(), LOWS)
    assert "stay as saved" in second.report("html")
    save(workspace, second)
    with pytest.raises(Conflict, match="nothing was saved"):
        save(workspace, rival)
    assert in_force(workspace, METHODOLOGIST, ["a"])["a"].estimates.equals(new["a"])
    assert_allclose(estimates(run(workspace, rerun=True)), new, rtol=1e-12)


@on_sqlite
def test_a_saved_window_and_total_hold_until_they_are_lifted(workspace):
    first = run(workspace, last="2022", total="all", window=2)
    save(workspace, first)
    for asked in ({"rerun": True}, {"picks": {"a": "Fe"}}):
        new = estimates(run(workspace, **asked))
        assert new[:"2021"].equals(estimates(first)[:"2021"])
        assert_allclose(new.sum(axis=1), RELATED["all"])
    with pytest.raises(InputError, match="end in 2021, but its saved estimates rest on totals to"):
        run(workspace, rerun=True, last="2021")
    free = run(workspace, rerun=True, revise_all=True, no_total=True)
    assert (estimates(free) != estimates(first))[:"2021"].all(axis=None)
    window, total = free.dataset.details["notices"]
    assert "revises every period" in window and "not reconciled" in total
    save(workspace, free)
    saved = in_force(workspace, METHODOLOGIST, ["a"])["a"]
    assert (saved.window, saved.total) == (2, None)


@on_sqlite
def test_the_list_puts_first_what_needs_attention(workspace):
    save(workspace, run(workspace, last="2022", picks={"c": "CLc"}))
    lows = LOWS.assign(d=LOWS["a"], e=LOWS["a"], f=LOWS["b"])
    lows.loc["2023", "b"] *= 1.2
    related = RELATED.assign(c=RELATED["c"].to_numpy()[::-1], d=RELATED["a"], f=RELATED["c"])
    found = run(workspace, lows, related, rerun=True)
    order = {"e": "FAILED", "c": "REJECTED", "b": "REVISED", "f": "UNHELPFUL", "d": "NEW"}
    listed = [(name, Concern(concern).name) for name, concern in found.table["concern"].items()]
    assert listed == [*order.items(), ("a", "NONE")]
    assert "no series called e" in found.attention("e") and found.needing_attention == 5
    expected = vaglio.disaggregate(LOWS["a"], RELATED["a"], model="recommended")
    assert_allclose(found.figures("a")["robust_upper"], expected.band(robust=True)["upper"])
    assert save(workspace, found) == 5
    with pytest.raises(InputError, match="Nothing can add up to all while a series fails"):
        run(workspace, lows, related, total="all")


@on_sqlite
@pytest.mark.parametrize("names", ["abc", "cba"])
def test_the_series_that_reconciliation_moves_most_comes_first(workspace, names):
    table = run(workspace, LOWS[list(names)], total="all", large=1e-6).table
    assert set(table["concern"]) == {Concern.MOVED}
    assert table["moved"].is_monotonic_decreasing


@on_sqlite
def test_published_periods_that_did_not_add_up_cannot_be_made_to(workspace):
    save(workspace, run(workspace, last="2022"))
    with pytest.raises(InputError, match="revise every period once"):
        run(workspace, rerun=True, window=2, total="all")


@on_sqlite
def test_one_series_may_change_its_model_within_a_window(workspace):
    first, asked = run(workspace, last="2022", window=2), request(workspace)
    asked = replace(asked, selection=Selection("a", ["a"]))
    unbound = compare(workspace, METHODOLOGIST, asked)
    save(workspace, first)
    number, stale = (compare(workspace, METHODOLOGIST, asked) for _ in range(2))
    found = open_comparison(workspace, METHODOLOGIST, number)
    assert found.band("Fe")["estimate"][:"2021"].equals(first.figures("a")["estimate"][:"2021"])
    for model in ("CLc", "Fe"):
        save_model(workspace, METHODOLOGIST, number, model, "Simpler")
    for overtaken in (unbound, stale):
        with pytest.raises(Conflict):
            save_model(workspace, METHODOLOGIST, overtaken, "Fe", "Simpler")
    assert in_force(workspace, METHODOLOGIST, ["a"])["a"].window == 2
