import numpy as np
import pytest

from benchmarks.audit_coverage import synthetic_month
from benchmarks.audit_top_up import Audit, late_deliveries, until_it_is_wrong
from core.methods.micro.audit import draw_sample, inclusion_probabilities, sampling_weights
from core.methods.micro.audit_design import Frame, level_after, needed_for_new, plan_draw
from core.methods.micro.error_to_come import error_to_come

SIZES = np.random.default_rng(0).lognormal(0, 1.5, 200)
WEIGHTS = sampling_weights(SIZES[::-1], SIZES)


def fresh(weights=WEIGHTS):
    return Frame(weights, np.zeros(len(weights)), np.zeros(len(weights), bool))


@pytest.mark.parametrize("n", [1, 40, 199, 200, 500])
def test_a_first_draw_has_the_plain_chances(n):
    expected = inclusion_probabilities(SIZES[::-1], SIZES, n)
    assert plan_draw(fresh(), n).overall == pytest.approx(expected)


def test_after_a_top_up_records_are_in_the_sample_as_often_as_their_chances_say():
    rng, repeats = np.random.default_rng(1), 1500
    first = np.append(plan_draw(fresh(WEIGHTS[:160]), 20).overall, np.zeros(40))  # 40 come late
    weighted = np.zeros(200)
    for _ in range(repeats):
        sampled = np.isin(np.arange(200), draw_sample(first, rng))
        draw = plan_draw(Frame(WEIGHTS, first, sampled), 30)
        sampled[draw_sample(draw.now, rng)] = True
        assert sampled.sum() == 50
        weighted += sampled / draw.overall
    error = np.sqrt((1 / draw.overall - 1) / repeats)
    assert (np.abs(weighted / repeats - 1) <= 4 * error + 0.01).all()
    assert weighted.mean() / repeats == pytest.approx(1, abs=0.01)


def test_a_top_up_for_late_records_leaves_the_others_alone():
    chance = np.append(np.full(80, 0.25), np.zeros(20))
    frame = Frame(np.full(100, 0.01), chance, np.arange(100) < 20)
    assert needed_for_new(frame) == 5
    draw = plan_draw(frame, 5)
    assert draw.overall == pytest.approx(0.25) and not draw.deepens
    assert plan_draw(frame, 6).deepens


def test_however_often_one_looks_the_upper_limit_fails_in_under_one_sample_of_twenty():
    assert sum((1 - level_after(looks)) / 2 for looks in range(30)) < 0.05


@pytest.mark.parametrize("plan", [late_deliveries, until_it_is_wrong])
def test_the_limits_hold_after_top_ups(plan):
    rng = np.random.default_rng(2)
    month = synthetic_month(rng, 0.02, "duplicate", 4000)
    results = [plan(Audit(month, rng)) for _ in range(40)]
    assert sum(result["upper holds"] for result in results) >= 38


def test_a_top_up_narrows_the_limit_despite_the_stricter_level():
    rng = np.random.default_rng(2)
    month = synthetic_month(rng, 0.02, "duplicate", 4000)
    audits = [Audit(month, rng) for _ in range(20)]
    first, second = (
        np.median([audit.draw(150).result()["upper/truth"] for audit in audits]) for _ in range(2)
    )
    assert second < first


def test_the_error_to_come_follows_the_decided_cases_of_each_size():
    rng = np.random.default_rng(3)
    stakes = 10 ** rng.uniform(3, 6, 6000)
    errors = stakes * (rng.random(6000) < np.where(stakes > 1e5, 0.6, 0.1))
    decided = rng.random(6000) < np.where(stakes > 1e5, 0.3, 0.9)
    expected = error_to_come(stakes, errors * decided, decided)
    assert expected == pytest.approx(errors[~decided].sum(), rel=0.1)
    # Any number of small cases found right says nothing of a large one.
    stakes = np.append(np.full(500, 2000.0), 1.3e9)
    assert error_to_come(stakes, 0 * stakes, stakes < 1e9) == 0.65e9
