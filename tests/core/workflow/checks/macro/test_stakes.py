import pytest

from core.workflow.checks.interface import Rechecked
from core.workflow.checks.macro.cases import raise_cases, raise_hb_cases
from core.workflow.checks.macro.evidence import evidence_of
from core.workflow.checks.macro.other_edits import run_hb
from core.workflow.checks.macro.settings import Settings
from core.workflow.checks.prices.setting import parameters_of
from core.workflow.checks.rechecks import recheck
from core.workflow.intake.deliveries import withdraw_delivery
from tests.builders import (
    CLERK,
    JUNE,
    METHODOLOGIST,
    SUPERVISOR,
    aggregate_cases,
    deliver,
    judge,
    rule,
    steady_trade,
)
from tests.core.workflow.checks.macro.test_cases import HORSES, edit_of, on_sqlite

MAY = "2025-05"


@pytest.fixture
def sums(workspace):
    """The horses' totals by period. June is the second delivery."""
    records = steady_trade()
    for period in (MAY, JUNE):
        deliver(workspace, records[records["period"] == period], f"{period}.csv")
    return (
        records[records["commodity"] == "01012100"].groupby("period")[["value", "net_mass"]].sum()
    )


def case_of(workspace, key=HORSES):
    return next(file.case for file in aggregate_cases(workspace) if file.case.key == key)


@pytest.mark.parametrize("variable", ["value", "net_mass", "price"])
def test_a_stake_is_in_currency_and_follows_a_correction(workspace, sums, variable):
    def check():
        (value, mass), (before, mass_before) = sums.loc[JUNE], sums.loc[MAY]
        price = before / mass_before
        gap = {"value": value - before, "net_mass": (mass - mass_before) * price}
        stake = abs(gap.get(variable, value - price * mass))
        case = case_of(workspace)
        assert (case.stake, case.priority * parameters_of(workspace).d) == pytest.approx(
            (stake,) * 2
        )

    raise_cases(
        workspace, METHODOLOGIST, edit_of(workspace, Settings(added=[HORSES]), variable=variable)
    )
    check()
    judge(workspace, case_of(workspace))
    rule(workspace, "twin-1", "exclude")
    sums.loc[JUNE] -= [2_060_000, 1000]
    assert recheck(workspace) == Rechecked(reopened=1)
    check()
    assert recheck(workspace) == Rechecked()
    assert aggregate_cases(workspace)[0].findings[0].evidence["history"]


@on_sqlite
def test_cases_of_both_checks_follow_a_month_that_is_withdrawn(workspace, sums):
    edit = edit_of(workspace)
    raise_cases(workspace, METHODOLOGIST, edit)
    result = run_hb(edit.estimates, Settings()).assign(flagged=True)
    raise_hb_cases(workspace, METHODOLOGIST, edit.estimates, result, {})
    judge(workspace, case_of(workspace))
    withdraw_delivery(workspace, SUPERVISOR, 2, "Sent in error")
    recheck(workspace)
    file = aggregate_cases(workspace)[0]
    assert (file.case.key, file.case.state, file.case.value) == (HORSES, "open", 0)
    stakes = [file.case.stake, *(finding.stake for finding in file.findings)]
    assert stakes == pytest.approx([sums.loc[MAY, "value"]] * 3)
    evidence = evidence_of(workspace, CLERK, file.case, file.findings[0])
    assert evidence.now.table.loc[evidence.row, "observed"] == 0
