import time
from dataclasses import replace

import pytest

from core.errors import InputError, NotAllowed
from core.methods.micro.parameters import Override, Parameters
from core.methods.micro.what_if import Scope, compare_rules, what_if
from core.methods.micro.workload import calibrate, with_same_workload
from core.workflow.checks.prices import back_tests, tuning
from core.workflow.checks.prices.parameter_inputs import special_prefixes, unit_weights_from_rows
from core.workflow.checks.prices.setting import parameters_of
from core.workflow.checks.prices.status import run_status
from core.workflow.office import jobs
from core.workflow.office.choices import versions_of
from core.workflow.release.closing import close_period
from tests.builders import (
    CLERK,
    FLAGGED,
    JUNE,
    METHODOLOGIST,
    SUPERVISOR,
    deliver,
    queued,
    random_trade,
    rule,
    score,
    scored_workspace,
)
from tests.plain import plain_scores


@pytest.fixture
def bench(workspace):
    deliver(workspace, random_trade(0).assign(units=10))
    score(workspace)
    tuning.make_trial(workspace, METHODOLOGIST, JUNE, Parameters())
    return tuning.find_bench(workspace, METHODOLOGIST, JUNE, Parameters())


def test_what_if_counts_exactly_and_changes_nothing(workspace, bench):
    before = queued(workspace)
    setting, scope = Parameters(c=2, d=300, e=10), Scope("import", "08")
    effect = what_if(bench.month.drop(columns="error_after"), setting, scope, bench.queued)
    frame = random_trade(0)
    month = frame[frame["period"] == JUNE].reset_index()
    inside = (month["flow"] == "import") & month["commodity"].str.startswith("08")
    old, new = (plain_scores(frame, JUNE, *setting)[inside] for setting in ((), (2, 300, 10)))
    was, will_be = old["reason"] != "", new["reason"] != ""
    assert (effect.records, effect.cases) == (inside.sum(), will_be.sum())
    assert (effect.entering.sum(), effect.leaving.sum()) == (
        (will_be & ~was).sum(),
        (was & ~will_be).sum(),
    )
    error = new["potential_error"]
    assert effect.covered == pytest.approx(error[new["reason"] == "price"].sum() / error.sum())
    assert effect.curve.set_index("rank").loc[effect.price_cases, "covered"] == pytest.approx(
        effect.covered
    )
    assert queued(workspace) == before


@pytest.mark.parametrize(
    "parameters",
    [
        Parameters(),
        Parameters(rule="risk"),
        Parameters(d=0, e=0, budget=3),
        Parameters(
            unit_weights={"08011000": (None, 3000)}, overrides=(Override(None, "22", 1, 50, 5),)
        ),
    ],
)
@pytest.mark.parametrize("scope", [Scope(), Scope("export")])
def test_calibration_hits_the_number_of_cases(bench, parameters, scope):
    for cases in (70, 85):
        fitted = calibrate(bench.month, parameters, scope, cases)
        assert what_if(bench.month, fitted, scope, bench.queued).cases == cases
        assert fitted.c == 0.5 and float(f"{fitted.d:.4g}") == fitted.d
        assert fitted.e == pytest.approx(1000 if fitted.rule == "risk" else fitted.d / 10)


def test_a_change_of_rule_keeps_each_scopes_workload_and_one_yardstick(bench):
    old = Parameters(overrides=(Override(None, "08", 0.5, 90_000, 1000),))
    new = with_same_workload(bench.month, old, old.under("risk"))
    for scope in (Scope(chapter="08"), Scope()):
        before, after = (what_if(bench.month, p, scope, bench.queued) for p in (old, new))
        assert after.cases == before.cases
    assert before.left > after.left >= before.rival_left
    assert with_same_workload(bench.month, new, old) == old


def test_calibration_says_when_the_cases_reviewed_regardless_are_too_many(bench):
    with pytest.raises(InputError, match="selected whatever D and E are"):
        calibrate(bench.month, Parameters(), Scope(), 3)


def test_by_its_own_model_the_risk_rule_leaves_less_at_equal_workload(bench):
    figures, curves = compare_rules(bench.month, Parameters(), Scope())
    hyperbola, risk = figures["hyperbola"], figures["risk"]
    assert hyperbola["cases"] == risk["cases"] > hyperbola["risk_needs"]
    assert risk["expected_left"] < hyperbola["expected_left"]
    assert curves["risk"].set_index("rank").loc[risk["cases"], "left"] == pytest.approx(
        risk["expected_left"]
    )


def test_the_bench_holds_only_for_its_own_window_and_records(workspace, bench):
    assert tuning.find_bench(workspace, METHODOLOGIST, JUNE, Parameters(d=5, rule="risk"))
    assert not tuning.find_bench(workspace, METHODOLOGIST, JUNE, Parameters(window=12))
    deliver(workspace, random_trade(1).iloc[:5].assign(id=list("abcde")), "late.csv")
    assert not tuning.find_bench(workspace, METHODOLOGIST, JUNE, Parameters())


def test_publishing_has_the_effect_it_showed_and_can_be_rolled_back(workspace):
    scored_workspace(workspace)
    rule(workspace, "small", "confirm")
    strict = Parameters(
        d=1_000_000,
        special=("99",),
        unit_weights={"01": (1, None)},
        overrides=(Override("import", None, 1, 2, 3),),
    )
    assert tuning.queue_effect(workspace, METHODOLOGIST, JUNE, strict) == tuning.QueueEffect(
        3, 0, 2, 1, 1, 0, 0
    )
    with pytest.raises(InputError, match="Say why"):
        tuning.publish(workspace, METHODOLOGIST, JUNE, strict, "Strict", " ")
    with pytest.raises(NotAllowed):
        tuning.publish(workspace, CLERK, JUNE, strict, "Strict", "Fewer clerks")
    tuning.publish(workspace, METHODOLOGIST, JUNE, strict, "Strict", "Fewer clerks")
    assert (queued(workspace), queued(workspace, "decided")) == (
        ["big", "twin-1", "empty"],
        ["small"],
    )
    assert parameters_of(workspace) == strict
    assert parameters_of(workspace, c=2, d=None) == replace(strict, c=2)
    tuning.publish(workspace, SUPERVISOR, JUNE, Parameters(), "Back", "They returned")
    assert queued(workspace, "all") == FLAGGED
    assert [(v.name, v.who) for v in versions_of(workspace, "prices")] == [
        ("Back", "supervisor"),
        ("Strict", "methodologist"),
    ]
    close_period(workspace, SUPERVISOR, JUNE, "Released")
    assert tuning.publish(workspace, METHODOLOGIST, JUNE, strict, "For July", "Holidays") is None
    assert queued(workspace, "all") == FLAGGED


def test_hindsight_counts_hits_and_assumes_nothing_of_the_unreviewed(workspace):
    scored_workspace(workspace)
    rule(workspace, "big", "correct", value=10_300)
    rule(workspace, "twin-1", "confirm")
    rule(workspace, "other", "correct", value=5150)
    rates = back_tests.hit_rates(workspace, METHODOLOGIST, JUNE)
    assert rates["chapter"].loc["01"].tolist() == [2, 1, 10_289_700]
    assert rates["band"]["errors"].to_dict() == {"2 to 5": 1, "over 100": 1}
    (month,) = back_tests.back_test_months(workspace, METHODOLOGIST, JUNE, Parameters(d=500_000))
    assert month == {
        "period": JUNE,
        "cases": 4,
        "reviewed": 2,
        "unknown": 2,
        "errors_caught": 1,
        "errors_missed": 1,
        "size_caught": 10_289_700,
        "size_missed": 46_350,
        "never_seen": 43,
    }


def test_typed_lists_are_checked():
    assert special_prefixes("27.09, 89 none") == ("2709", "89")
    assert "7102" in special_prefixes("paper")
    with pytest.raises(InputError, match="'OIL' is not the start"):
        special_prefixes("oil")
    rows = [{"commodity": "1012100", "lower": 1.234, "upper": None}, {"commodity": None}]
    assert unit_weights_from_rows(rows) == {"01012100": (1.234, None)}
    with pytest.raises(InputError, match="above the upper bound"):
        unit_weights_from_rows([{"commodity": "01", "lower": 2, "upper": 1}])


def finished(workspace, number):
    for _ in range(1200):
        if (job := jobs.job_status(workspace, SUPERVISOR, number)).state not in jobs.ACTIVE:
            return job
        time.sleep(0.05)
    raise TimeoutError


def test_a_job_succeeds_is_cancelled_or_is_killed_and_never_leaves_half_a_run(
    workspace, monkeypatch
):
    deliver(workspace, random_trade(0))
    processes, popen = [], jobs.subprocess.Popen
    monkeypatch.setattr(
        jobs.subprocess, "Popen", lambda *a, **k: processes.append(popen(*a, **k)) or processes[-1]
    )

    def start(period=JUNE):
        return jobs.start_job(workspace, SUPERVISOR, "prices:score_month", period=period)

    number = start()
    assert start() == number
    jobs.cancel_job(workspace, SUPERVISOR, number)
    assert finished(workspace, number).state == "cancelled"
    number = start()
    processes[-1].kill()
    assert "interrupted" in finished(workspace, number).result["error"]
    assert "no records for 1999-01" in finished(workspace, start("1999-01")).result["error"]
    assert run_status(workspace, JUNE).run is None
    assert (
        finished(workspace, start()).result["selected"]
        == run_status(workspace, JUNE).run.summary["selected"]
    )
