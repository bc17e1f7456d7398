import pytest
from sqlalchemy import select

from core.errors import Conflict, NotAllowed
from core.store.models import Event
from core.workflow.checks.interface import Rechecked
from core.workflow.checks.rechecks import recheck
from core.workflow.checks.registry import CHECKS, runs_in_force
from core.workflow.checks.series.evidence import evidence_for
from core.workflow.checks.series.trials import discard_trial, latest_trial, send_trial, store_trial
from core.workflow.checks.series.withdrawal import withdraw_run
from core.workflow.release.closing import close_period
from core.workflow.release.progress import progress_of
from tests.builders import (
    CLERK,
    JUNE,
    METHODOLOGIST,
    SUPERVISOR,
    aggregate_cases,
    deliver,
    judge,
    queued,
    refused,
    rule,
    stale_runs,
)
from tests.core.workflow.checks.series.trade import MONTHS, checked, months_of_trade, run_check


def tried(workspace, *arguments, **settings):
    return store_trial(workspace, METHODOLOGIST, checked(workspace, *arguments, **settings))


def series_cases(workspace, view="open"):
    return queued(workspace, view, kind="series")


def test_a_trial_changes_nothing_until_it_is_sent_with_the_corrections_since(workspace):
    deliver(workspace, months_of_trade())
    replaced, trial = tried(workspace, threshold=1e9), tried(workspace)
    rule(workspace, "laptops-0", "correct", value=10_000)
    assert recheck(workspace) == Rechecked()
    assert series_cases(workspace) == runs_in_force(workspace) == []
    with refused("replaced", Conflict):
        send_trial(workspace, METHODOLOGIST, replaced)
    run = send_trial(workspace, METHODOLOGIST, trial)
    assert series_cases(workspace) == ["export / T1", "export / T2"]
    assert [own.id for own in runs_in_force(workspace)] == [run.id]
    with refused("has been sent", Conflict):
        send_trial(workspace, METHODOLOGIST, trial)
    assert withdraw_run(workspace, METHODOLOGIST, run) == 2
    assert series_cases(workspace) == []
    send_trial(
        workspace,
        METHODOLOGIST,
        latest_trial(workspace, METHODOLOGIST, JUNE, "forecast", run.scope),
    )
    assert series_cases(workspace) == ["export / T1", "export / T2"]


def test_a_trial_that_is_stale_overtaken_or_discarded_is_not_sent(trade):
    trial = tried(trade)
    rule(trade, "horses-0", "exclude", period=MONTHS[-2])
    with refused("Try it again"):
        send_trial(trade, METHODOLOGIST, trial)
    trial = tried(trade)
    run = run_check(trade)
    assert latest_trial(trade, METHODOLOGIST, JUNE, "forecast", run.scope) is None
    with refused("replaced", Conflict):
        send_trial(trade, METHODOLOGIST, trial)
    discard_trial(trade, METHODOLOGIST, trial := tried(trade))
    with refused("discarded", Conflict):
        send_trial(trade, METHODOLOGIST, trial)
    discard_trial(trade, METHODOLOGIST, run)
    assert [own.id for own in runs_in_force(trade)] == [run.id]


def test_a_withdrawn_run_keeps_its_decisions_and_never_comes_back(trade):
    rule(trade, "laptops-0", "correct", value=10_000)
    run = run_check(trade)
    judge(trade, aggregate_cases(trade)[0].case)
    withdraw_run(trade, METHODOLOGIST, run)
    assert series_cases(trade, "all") == series_cases(trade, "decided") == ["export / T1"]
    assert evidence_for(trade, CLERK, run, 0).withdrawal.who == METHODOLOGIST.name
    with trade.read() as session:
        told = session.scalar(select(Event.detail).filter_by(what="Withdrew a check"))
    assert told == f"forecast: value by trader: run {run.id}, with 2 series flagged"
    with refused("not the one in force", Conflict):
        withdraw_run(trade, METHODOLOGIST, run)

    rule(trade, "coffee-0", "correct", value=50_000)
    rule(trade, "horses-0", "exclude", period=MONTHS[-2])
    assert recheck(trade) == CHECKS["forecast"].after_decision(trade, run) == Rechecked()
    assert series_cases(trade) == runs_in_force(trade) == stale_runs(trade, JUNE) == []
    assert progress_of(trade, SUPERVISOR, JUNE).checked == {}


def test_withdrawal_leaves_what_another_check_flags_and_revives_no_earlier_run(trade):
    replaced, run = run_check(trade), run_check(trade)
    other = run_check(trade, "trader", "impact", forecaster="stepar")
    with refused("not the one in force", Conflict):
        withdraw_run(trade, METHODOLOGIST, replaced)
    withdraw_run(trade, METHODOLOGIST, run)
    assert [found.case.reason for found in aggregate_cases(trade)] == ["impact"]
    withdraw_run(trade, METHODOLOGIST, other)
    assert recheck(trade) == Rechecked() and series_cases(trade) == []


def test_a_closed_month_can_be_tried_but_its_queue_stays(trade):
    run = run_check(trade)
    with pytest.raises(NotAllowed):
        withdraw_run(trade, CLERK, run)
    close_period(trade, SUPERVISOR, JUNE, "Out of time.")
    with refused("closed", NotAllowed):
        withdraw_run(trade, METHODOLOGIST, run)
    with refused("closed", NotAllowed):
        send_trial(trade, METHODOLOGIST, tried(trade))
    assert series_cases(trade) == ["export / T1"]
