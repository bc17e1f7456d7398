"""From a trader's silence to its delivery, by every way round."""

import pytest

from core.cases import SYSTEM
from core.errors import NotAllowed
from core.methods.series.settings import SeriesSettings
from core.store.workspace import Workspace
from core.workflow.checks import changes
from core.workflow.checks.completeness.checking import check_completeness
from core.workflow.checks.completeness.estimates import estimated_totals
from core.workflow.checks.completeness.evidence import evidence_for
from core.workflow.checks.interface import Rechecked
from core.workflow.checks.rechecks import recheck
from core.workflow.checks.registry import CHECKS
from core.workflow.checks.series.runs import store_check
from core.workflow.checks.series.trade import check_trade
from core.workflow.intake.arrivals import ImportRequest
from core.workflow.intake.deliveries import list_deliveries
from core.workflow.release.closing import close_period
from core.workflow.release.exports import export_estimates
from core.workflow.review.decisions import undo_last
from tests.builders import (
    CLERK,
    JUNE,
    SUPERVISOR,
    aggregate_cases,
    deliver,
    edited,
    judge,
    regular_trade,
    rule,
    stale_runs,
)

TRADE = regular_trade()
IN_JUNE = TRADE["period"] == JUNE
T8, T5 = (TRADE[IN_JUNE & (TRADE["trader"] == trader)] for trader in ("T8", "T5"))


@pytest.fixture
def office(tmp_path):
    opened = Workspace(tmp_path / "office", create=True)
    yield opened
    opened.close()


def checked(workspace):
    """T8 has sent nothing, and T5 only one line."""
    deliver(workspace, TRADE.drop([*T8.index, *T5.index[1:]]))
    return check_completeness(workspace, SUPERVISOR)[0]


def arrive(workspace, records):
    path = workspace.root.parent / f"late-{records.index[0]}.csv"
    records.to_csv(path, index=False)
    changes.deliver(workspace, SUPERVISOR, [path], ImportRequest())
    return max(delivery.id for delivery, _ in list_deliveries(workspace, SUPERVISOR))


def files(workspace):
    return {file.case.trader: file for file in aggregate_cases(workspace)}


def states(workspace):
    return {trader: file.case.state for trader, file in files(workspace).items()}


def estimated(workspace):
    return export_estimates(workspace, SUPERVISOR, JUNE).groupby("trader")["value"].sum().to_dict()


def test_a_late_delivery_closes_the_case_and_its_withdrawal_reopens_it(workspace):
    run = checked(workspace)
    assert list(states(workspace)) == ["T8", "T5"]
    missing = files(workspace)["T8"]
    assert missing.case.kind == "trader"
    assert missing.case.priority == missing.case.stake / 10_000
    assert missing.case.stake == pytest.approx(T8["value"].sum(), rel=0.1)
    assert recheck(workspace) == Rechecked()
    judge(workspace, missing.case, "query")
    late, rest = arrive(workspace, T8), arrive(workspace, T5[1:])
    assert states(workspace) == {"T8": "confirmed"}
    closed = files(workspace)["T8"]
    assert (closed.case.decided_by, closed.case.value) == (SYSTEM, T8["value"].sum())
    assert evidence_for(workspace, CLERK, closed.case, closed.findings[0]).found["lines"] == 12
    assert not estimated(workspace)
    assert not CHECKS["completeness"].obstacles(workspace, run)
    assert not stale_runs(workspace, JUNE)
    for delivery in (late, rest):
        changes.withdraw(workspace, SUPERVISOR, delivery, "Another firm's file")
    assert states(workspace) == {"T8": "open", "T5": "open"}
    assert [entry.action for entry in files(workspace)["T8"].log] == ["query", "confirm", "reopen"]
    check_completeness(workspace, SUPERVISOR)
    assert files(workspace)["T8"].case.version == 3


def test_no_trade_drops_the_estimate_until_it_is_undone_or_proved_wrong(workspace):
    run = checked(workspace)
    stakes = {trader: file.case.stake for trader, file in files(workspace).items()}
    assert estimated(workspace) == pytest.approx(stakes)
    (totals,) = estimated_totals(workspace, run).values()
    assert totals["declared"] == edited(workspace)["value"].sum()
    assert totals["lower"] < T8["value"].sum() + T5["value"][1:].sum() < totals["upper"]
    judge(workspace, files(workspace)["T8"].case)
    judge(workspace, files(workspace)["T5"].case, "report_error", SUPERVISOR)
    assert list(estimated(workspace)) == ["T5"]
    (obstacle,) = CHECKS["completeness"].obstacles(workspace, run)
    assert (obstacle.count, obstacle.stake) == (1, stakes["T5"])
    undo_last(workspace, CLERK, JUNE, "an undo's token")
    assert estimated(workspace) == pytest.approx(stakes)
    judge(workspace, files(workspace)["T8"].case)
    arrive(workspace, T8[:1])
    assert states(workspace)["T8"] == "open"
    assert files(workspace)["T8"].findings[0].evidence["status"] == "low"
    assert estimated(workspace)["T8"] == pytest.approx(stakes["T8"] - T8["value"].iloc[0])


def test_a_case_that_a_person_reopens_stays_open(office):
    checked(office)
    judge(office, files(office)["T8"].case, "defer")
    arrive(office, T8)
    judge(office, files(office)["T8"].case, "reopen")
    recheck(office)
    assert states(office)["T8"] == "open"


def test_a_forecast_shares_the_traders_case_and_lets_it_close(office):
    checked(office)
    settings = SeriesSettings(threshold=200_000, trend=1, min_age=6, lags=0)
    (forecasts,) = check_trade(office, SUPERVISOR, JUNE, {"trader": settings})
    store_check(office, SUPERVISOR, forecasts)
    shared = files(office)["T8"]
    assert {finding.check for finding in shared.findings} == {"completeness", "forecast"}
    judge(office, shared.case, "query")
    arrive(office, T8)
    assert states(office)["T8"] == "confirmed"


def test_corrections_count_and_an_earlier_month_makes_the_run_stale(office):
    run = checked(office)
    for key in TRADE.loc[IN_JUNE & (TRADE["trader"] == "T1"), "id"]:
        rule(office, key, "correct", trader="T8")
    recheck(office)
    found = {t: file.findings[0].evidence["status"] for t, file in files(office).items()}
    assert found == {"T8": "low", "T5": "low", "T1": "missing"}
    assert not stale_runs(office, JUNE)
    rule(office, T5["id"].iloc[0], "correct", value=T5["value"].iloc[0] + 9)
    (obstacle,) = CHECKS["completeness"].obstacles(office, run)
    assert obstacle.stake == pytest.approx(estimated_totals(office, run)["export"]["estimate"])
    arrive(office, TRADE[:1].assign(id="forgotten"))
    assert [stale.id for stale in stale_runs(office, JUNE)] == [run.id]


def test_a_month_whose_only_delivery_is_withdrawn_has_everyone_missing(office):
    deliver(office, TRADE[~IN_JUNE])
    only = arrive(office, TRADE[IN_JUNE])
    check_completeness(office, SUPERVISOR)
    assert not states(office)
    changes.withdraw(office, SUPERVISOR, only, "The wrong month")
    assert len(states(office)) == 8


def test_a_closed_month_can_only_be_tried_and_a_clerk_cannot_run_the_check(office):
    checked(office)
    with pytest.raises(NotAllowed):
        check_completeness(office, CLERK, dry_run=True)
    close_period(office, SUPERVISOR, JUNE, "On schedule")
    with pytest.raises(NotAllowed):
        check_completeness(office, SUPERVISOR)
    assert check_completeness(office, SUPERVISOR, dry_run=True)[1]["flagged"].sum() == 2


def test_without_traders_the_flows_total_is_checked(office):
    nameless = TRADE.drop(columns="trader")
    deliver(office, nameless.drop(nameless[IN_JUNE].index[20:]))
    run, table = check_completeness(office, SUPERVISOR)
    assert (table["status"].tolist(), run.summary["unnamed"]) == (["low"], ["export"])
    (file,) = aggregate_cases(office)
    absent = evidence_for(office, CLERK, file.case, file.findings[0]).absent
    assert absent["value"].sum() == pytest.approx(file.case.stake)
    assert set(export_estimates(office, SUPERVISOR, JUNE)["country"]) == {"DE", "US"}


@pytest.mark.parametrize("nameless", [IN_JUNE, ~IN_JUNE])
def test_trade_that_only_lost_or_gained_its_traders_is_not_missing(office, nameless):
    deliver(office, TRADE.assign(trader=TRADE["trader"].mask(nameless)))
    assert not check_completeness(office, SUPERVISOR)[1]["flagged"].any()
