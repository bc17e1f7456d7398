import pytest

from core.workflow.checks.prices.setting import parameters_of
from core.workflow.checks.rechecks import recheck
from core.workflow.checks.series.runs import asked_of, check_of
from core.workflow.release.closing import close_period
from tests.builders import SUPERVISOR, aggregate_cases, deliver, rule
from tests.core.workflow.checks.series.trade import MONTHS, checked, months_of_trade, run_check


@pytest.mark.parametrize("method", ["forecast", "terror", "impact"])
def test_the_largest_gap_leads_whatever_its_t_and_follows_corrections(empty, method):
    frame = months_of_trade()
    mules = frame["id"].str.startswith("mules")
    frame.loc[mules, "value"] = 10  # an exact pattern, so its t will be the largest
    deliver(empty, frame)
    rule(empty, "mules-0", "correct", value=3_160)
    run_check(empty, "value", method, previous_final=True)
    d = parameters_of(empty).d
    for value in (100_000, 50_000):
        rule(empty, "horses-0", "correct", value=value + 1)
        recheck(empty)
        horses, mules = (found.case for found in aggregate_cases(empty))
        assert (horses.stake, mules.stake) == (
            pytest.approx(value - 1000, abs=200),
            pytest.approx(3_150),
        )
        assert (horses.priority, mules.priority) == pytest.approx((horses.stake / d, 3_150 / d))


def test_a_gap_in_mass_counts_at_the_usual_price(trade):
    rule(trade, "horses-0", "correct", net_mass=5_100)  # in June its price is far from usual
    run_check(trade, "mass")
    assert aggregate_cases(trade)[0].case.stake == pytest.approx(5_000 * 10, rel=0.02)


def test_equation_3_serves_once_the_previous_month_is_edited(trade):
    def final(**settings):
        return checked(
            trade, "country", "impact", forecaster="stepar", **settings
        ).check.previous_final

    assert not final()
    rule(trade, "horses-0", "confirm", period=MONTHS[-2])
    assert final() and not final(previous_final=False)
    rule(trade, "mules-0", "query", note="Asked.", period=MONTHS[-2])
    assert not final()
    close_period(trade, SUPERVISOR, MONTHS[-2], "Out of time.")
    run = run_check(trade, "country", "impact", forecaster="stepar")
    assert check_of(run).previous_final and asked_of(run).previous_final is None


def test_totals_and_transactions_keep_one_scale_when_d_changes(trade, cli):
    rule(trade, "horses-0", "correct", value=5_000_000)
    office = ("-w", trade.root)
    cli("forecast", "--strata", "value", *office)
    cli("macro", "--queue", *office)
    publish = ("publish", "New", "--why", "Fewer clerks.")
    for command, d in ((["score"], 500), (publish, 2_000_000), (["score"], 70)):
        cli(*command, "-D", d, *office)
        cases = [found.case for found in aggregate_cases(trade)]
        assert {case.kind for case in cases} == {"series", "estimate"}
        assert [c.priority for c in cases] == pytest.approx([c.stake / d for c in cases])
