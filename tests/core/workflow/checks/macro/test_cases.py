import numpy as np
import pandas as pd
import pytest

from core.errors import NotAllowed
from core.workflow.checks.macro import trade, views
from core.workflow.checks.macro.cases import raise_cases, raise_hb_cases
from core.workflow.checks.macro.edit import run_edit
from core.workflow.checks.macro.estimates import Basis, Estimates
from core.workflow.checks.macro.evidence import evidence_of
from core.workflow.checks.macro.other_edits import run_hb
from core.workflow.checks.macro.settings import Settings, save_version, saved_versions
from core.workflow.checks.macro.sources import estimates_of, kept_tables
from core.workflow.checks.macro.starting import starting_settings
from core.workflow.checks.macro.tree import Branch, branches, movements
from core.workflow.checks.prices.setting import parameters_of
from core.workflow.demo.macro import macro_example
from core.workflow.release.closing import close_period
from core.workflow.review.case_file import open_case
from core.workflow.review.queue import EVERYONE, Filters, queue_page
from tests.builders import (
    CLERK,
    JUNE,
    METHODOLOGIST,
    SUPERVISOR,
    aggregate_cases,
    deliver,
    judge,
    queued,
    random_trade,
    refused,
    rule,
    scored_workspace,
    steady_trade,
)

HORSES = "export / 01 / 0101 / 01012100"
CUTOFFS = {"total": 2, "chapter": 10, "heading": 10, "commodity": 20}
on_sqlite = pytest.mark.parametrize("database_url", [None])


def edit_of(workspace, settings=None, **basis):
    estimates = estimates_of(workspace, METHODOLOGIST, Basis(**basis))
    return run_edit(estimates, settings or Settings(CUTOFFS))


def estimate_cases(workspace):
    filters = Filters(JUNE, owner=EVERYONE, kind="estimate")
    listed = queue_page(workspace, SUPERVISOR, filters, 0).cases
    return [open_case(workspace, SUPERVISOR, row.id, lease=False).case for row in listed]


def test_a_case_and_its_scores_follow_the_records_beneath(workspace):
    edit = edit_of(scored_workspace(workspace))
    raise_cases(workspace, METHODOLOGIST, edit)
    (case,) = estimate_cases(workspace)
    sums = steady_trade().groupby(["commodity", "period"])["value"].sum()
    may, june = sums["01012100"]
    assert (case.key, case.commodity, case.chapter) == (HORSES, "01012100", "01")
    assert (case.value, case.stake) == pytest.approx((june, june - may))
    assert case.priority == pytest.approx((june - may) / parameters_of(workspace).d)
    (finding,) = aggregate_cases(workspace)[0].findings
    assert finding.evidence["history"] == pytest.approx({"2025-05": may})

    rule(workspace, "big", "correct", value=10_300)
    rule(workspace, "twin-1", "exclude")
    rule(workspace, "twin-2", "exclude")
    june -= 10_300_000 - 10_300 + 2_060_000 + 1_030_000
    evidence = evidence_of(workspace, CLERK, case, finding)
    now = evidence.now.table.loc[evidence.row]
    assert now["score_commodity"] == pytest.approx(100 * (june / may - 1))
    assert now["score_total"] == pytest.approx(100 * (june - may) / sums[:, "2025-05"].sum())
    assert not now["selected"]
    assert evidence.raised.table.loc[evidence.raised_row, "selected"]

    held = edit_of(workspace, edition=edit.estimates.basis.edition)
    assert held.table.equals(edit.table)
    again = edit_of(workspace)
    assert again.table["observed"].iloc[0] == pytest.approx(june)
    raise_cases(workspace, METHODOLOGIST, again)
    assert estimate_cases(workspace) == []


def test_a_justification_holds_for_the_corrected_figure_that_was_seen(workspace):
    def state_after_a_run():
        raise_cases(workspace, METHODOLOGIST, edit_of(workspace))
        return aggregate_cases(workspace)[0].case.state

    raise_cases(workspace, METHODOLOGIST, edit_of(scored_workspace(workspace)))
    (file,) = aggregate_cases(workspace)
    rule(workspace, "big", "correct", value=10_300)
    evidence = evidence_of(workspace, CLERK, file.case, file.findings[0])
    judge(workspace, file.case, figure=evidence.now.table.loc[evidence.row, "observed"])
    assert state_after_a_run() == "confirmed"
    rule(workspace, "twin-2", "exclude")
    assert state_after_a_run() == "open"


def test_the_version_in_force_leaves_single_additions_to_their_period(workspace):
    edit = edit_of(scored_workspace(workspace), Settings(CUTOFFS, [], added=[HORSES]))
    raise_cases(workspace, METHODOLOGIST, edit)
    for name, size in (("Old", 1), ("New", [-5, None])):
        settings = Settings(CUTOFFS | {"total": size}, added=["another"])
        save_version(workspace, METHODOLOGIST, edit.estimates, settings, name, "A reason")
    start = starting_settings(workspace, edit.estimates)
    assert start == Settings(CUTOFFS | {"total": [-5, None]}, added=[HORSES])
    assert [v.name for v in saved_versions(workspace, edit.estimates)] == ["New", "Old"]
    assert not saved_versions(workspace, edit_of(workspace, Settings(), by="country").estimates)


@on_sqlite
def test_clerks_and_closed_periods_raise_no_cases(workspace):
    edit = edit_of(scored_workspace(workspace))
    with refused("clerk", NotAllowed):
        raise_cases(workspace, CLERK, edit)
    with refused("June 2024"):
        edit_of(workspace, expectation="year_ago")
    close_period(workspace, SUPERVISOR, JUNE, "Released")
    with refused("closed", NotAllowed):
        raise_cases(workspace, METHODOLOGIST, edit)


@on_sqlite
def test_trade_totals_match_plain_sums_under_each_expectation(workspace):
    records = random_trade(3, rows=1500, months=14)
    deliver(workspace, records)
    assert trade.records_to_total(workspace, Basis()) == (records["period"] == "2025-05").sum()
    sums = records.groupby(["period", "flow", "country"])[["value", "net_mass"]].sum()
    for expectation, month in (("previous", "2025-05"), ("year_ago", "2024-06")):
        edit = edit_of(
            workspace, Settings(), by="country", variable="price", expectation=expectation
        )
        table = edit.table.set_index(["flow", "country"])
        for side, period in (("observed", JUNE), ("expected", month)):
            wanted = sums.loc[period].reindex(table.index, fill_value=0)
            np.testing.assert_allclose(table[[side, f"{side}_denominator"]], wanted)
            assert table[side].sum() == pytest.approx(sums.loc[period, "value"].sum())

    edit = edit_of(workspace, Settings())
    assert trade.records_to_total(workspace, Basis()) == 0
    flows = [each for each in branches(edit, {}) if isinstance(each, Branch) and not each.depth]
    shown = branches(edit, {flows[0].path: 100, flows[1].path: None})
    chapters = [each.figures for each in shown if isinstance(each, Branch) and each.depth == 1]
    assert sum(each["gap"] for each in chapters) == pytest.approx(flows[0].figures["gap"])
    assert chapters[0]["selected"]

    result = run_hb(edit.estimates, Settings(), selections=2)
    raise_hb_cases(workspace, METHODOLOGIST, edit.estimates, result, {"selections": 2})
    cases = estimate_cases(workspace)
    assert {case.key for case in cases} == set(edit.estimates.keys[result["flagged"]])
    assert len(cases) == 2
    last = aggregate_cases(workspace)[-1]
    assert all(
        row["flagged"]
        for row in evidence_of(workspace, CLERK, last.case, last.findings[0]).fenced()
    )


@on_sqlite
def test_the_worked_example_is_made_once(workspace):
    macro_example(scored_workspace(workspace), JUNE)
    macro_example(workspace, JUNE)
    assert len(kept_tables(workspace, METHODOLOGIST)) == 1
    assert len(saved_versions(workspace, edit_of(workspace).estimates)) == 1
    assert queued(workspace, kind="estimate") == [HORSES]


def test_the_tree_opens_on_the_selection_and_its_parts_add_up_to_the_total():
    rows = {"area": list("aabbb"), "place": list("vwxyz"), "expected": [50, 10, 20, 10, 10]}
    table = pd.DataFrame(rows | {"observed": [51, 40, np.nan, 11, 9]})
    estimates = Estimates("Synthetic", Basis(), table, ["area", "place"], [])
    edit = run_edit(
        estimates, Settings({"total": 5, "area": 5, "place": 50}, select_collapses=True)
    )

    def shown(opened):
        parts = branches(edit, opened)
        return ["".join(p.path) if isinstance(p, Branch) else p.count for p in parts]

    assert shown({}) == ["", "a", "aw", 1, "b", "bx", 2]
    assert shown({("a",): None, ("b", "z"): 0}) == ["", "a", "b", "bx", "bz", 1]
    (moved,) = movements(edit, 2, 2)
    assert moved.parts["movement"].tolist() == [30, -20]
    assert moved.total["movement"] == pytest.approx(30 - 20 + moved.rest)


def test_a_large_scatter_keeps_its_marked_and_outermost_points():
    x, y = np.random.default_rng(0).normal(size=(2, 50_000))
    marked = np.arange(len(x)) % 500 == 7
    drawn = set(views.thinned(x, y, marked))
    assert len(drawn) <= views.MOST_POINTS
    assert drawn >= {*np.flatnonzero(marked), x.argmax(), y.argmin()}
