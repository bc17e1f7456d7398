import math
import secrets

import numpy as np
import pytest

from core.cases import Action
from core.errors import NotAllowed
from core.store.models import Case
from core.workflow.checks.changes import decide_from_file
from core.workflow.checks.interface import Rechecked
from core.workflow.checks.prices.setting import parameters_of
from core.workflow.checks.rechecks import recheck
from core.workflow.checks.registry import CHECKS
from core.workflow.checks.series.evidence import evidence_for
from core.workflow.checks.series.results import before_editing, convergence_of, judge_now
from core.workflow.checks.series.runs import check_of
from core.workflow.checks.series.strata import strata_of
from core.workflow.intake.deliveries import withdraw_delivery
from core.workflow.release.closing import close_period
from core.workflow.review.actions import Ruling
from core.workflow.review.decisions import Request, decide, undo_last
from tests.builders import (
    CLERK,
    JUNE,
    SUPERVISOR,
    deliver,
    queued,
    refused,
    rule,
)
from tests.core.workflow.checks.series.trade import MONTHS, checked, months_of_trade, run_check


def series_cases(workspace, view="open"):
    return queued(workspace, view, kind="series")


def case_of(workspace, key):
    with workspace.read() as session:
        return session.query(Case).filter_by(key=key).one()


def test_a_correction_clears_its_series_and_a_slip_raises_another(workspace):
    deliver(workspace, months_of_trade())
    run_check(workspace)
    case = case_of(workspace, "export / T1")
    assert (case.label, case.flow, case.trader) == ("Exports: T1", "export", "T1")
    assert case.priority > 1 and case.stake == pytest.approx(99_000, abs=200)

    rule(workspace, "laptops-0", "correct", value=10_000)
    assert recheck(workspace) == Rechecked(1, 0)
    assert series_cases(workspace) == ["export / T1", "export / T2"]
    rule(workspace, "horses-0", "correct", value=1_000)
    assert recheck(workspace) == Rechecked(0, 1)
    assert series_cases(workspace) == ["export / T2"]
    undo_last(workspace, CLERK, JUNE, secrets.token_hex())
    assert recheck(workspace) == Rechecked(1, 0)
    assert recheck(workspace) == Rechecked(0, 0)


@pytest.mark.parametrize(
    ("method", "settings"),
    [("forecast", {}), ("terror", {}), ("impact", {"forecaster": "stepar", "listing": "large"})],
)
def test_checking_again_equals_a_new_run(trade, method, settings):
    run = run_check(trade, "value", method, **settings)
    rule(trade, "horses-0", "correct", value=3_000, country="US")
    for n in range(2):
        rule(trade, f"mules-{n}", "exclude")
    rule(trade, "laptops-1", "correct", value=1_400)
    again = judge_now(trade, CLERK, run).table.set_index("key")
    fresh = checked(trade, "value", method, **settings).table.set_index("key").loc[again.index]
    figures = ["observed", "t", "gap", *(["score"] if method == "impact" else [])]
    np.testing.assert_allclose(again[figures], fresh[figures], rtol=1e-9)
    assert again["verdict"].tolist() == fresh["verdict"].tolist()
    for row, (_, expected) in enumerate(fresh.iterrows()):
        found = evidence_for(trade, CLERK, run, row).findings
        assert [found[name] for name in figures] == pytest.approx(expected[figures].tolist())


def test_a_justification_holds_until_the_figure_moves(trade):
    run_check(trade)
    case = case_of(trade, "export / T1")
    ruling = Ruling(Action.CONFIRM, note="A stallion.")
    decide(trade, CLERK, Request(case.id, case.version, ruling, secrets.token_hex()))
    run_check(trade)
    assert series_cases(trade) == []
    rule(trade, "horses-0", "correct", value=500_000)
    recheck(trade)
    assert series_cases(trade) == ["export / T1"]


def test_a_file_of_decisions_is_followed_by_a_recheck(trade, tmp_path):
    run_check(trade)
    path = tmp_path / "decisions.csv"
    path.write_text("id,period,action,value,reason\nhorses-0,2025-06,correct,1000,typing_error\n")
    report = decide_from_file(trade, SUPERVISOR, path)
    assert "Series checked again: 0 flagged, 1 cleared." in report.notices
    assert series_cases(trade) == []


def test_a_closed_month_keeps_its_cases(trade):
    run_check(trade)
    rule(trade, "horses-0", "correct", value=1_000)
    close_period(trade, SUPERVISOR, JUNE, "Out of time.")
    assert recheck(trade) == Rechecked(0, 0)
    with refused("closed", NotAllowed):
        run_check(trade)


def test_a_run_is_stale_once_its_history_or_deliveries_change(trade):
    run = run_check(trade)
    rule(trade, "horses-0", "correct", value=1_000)
    rule(trade, "horses-0", "confirm", period=MONTHS[-2])
    assert not CHECKS[run.check].is_stale(trade, run)
    rule(trade, "horses-0", "exclude", period=MONTHS[-2])
    assert CHECKS[run.check].is_stale(trade, run)
    run = run_check(trade)
    withdraw_delivery(trade, SUPERVISOR, 1, "The wrong file.")
    assert CHECKS[run.check].is_stale(trade, run)
    assert set(judge_now(trade, CLERK, run).table["verdict"]) == {"unchecked"}
    assert math.isnan(evidence_for(trade, CLERK, run, 0).findings["t"])


def test_a_departure_from_an_exact_pattern_has_a_finite_priority(empty):
    frame = months_of_trade()
    deliver(empty, frame.assign(value=frame["value"].where(frame["value"] > 2_000, 1_000)))
    run = run_check(empty)
    assert evidence_for(empty, CLERK, run, 0).findings["t"] == math.inf
    assert series_cases(empty) == ["export / T1"]
    assert case_of(empty, "export / T1").priority == pytest.approx(99_000 / parameters_of(empty).d)


def test_the_corrections_are_the_revisions_that_judge_the_ranking(trade):
    rule(trade, "horses-0", "correct", value=1_000)
    run = run_check(trade, "country", "impact", forecaster="stepar")
    now, check = judge_now(trade, CLERK, run), check_of(run)
    curves = convergence_of(check, now, before_editing(trade, JUNE, strata_of(run), check, now))
    previous, total = now.aggregate
    expected = [(total + 99_000) / previous - 1, *[total / previous - 1] * 3]
    np.testing.assert_allclose(curves.growth["score"], expected)
    assert curves.spearman["score"] == pytest.approx(3**0.5 / 2)  # two of three tie at no revision
