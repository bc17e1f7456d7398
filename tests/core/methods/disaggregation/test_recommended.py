"""The recommended estimate, the robust band and the test of the indicator, on synthetic series."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from core.methods.disaggregation.movement import SMOOTHING, split
from tests.core.methods.disaggregation.textbook import WEIGHTS, aggregator, gls, matrices, synthetic
from vaglio import InputError, choose_disaggregation, disaggregate

QUARTERS = pd.period_range("2000Q1", periods=80, freq="Q")


def annual(values):
    return pd.Series(values, QUARTERS).groupby(QUARTERS.asfreq("Y")).sum()


def walk(rng, drift=0.01):
    return pd.Series(100 * np.exp(rng.normal(drift, 0.03, 80).cumsum()), QUARTERS, name="x")


@pytest.mark.parametrize("shift", [0, -270], ids=["positive", "either sign"])
@pytest.mark.parametrize("conversion", WEIGHTS)
def test_it_meets_the_totals_and_its_specification_refits_it(conversion, shift):
    low, x = synthetic(conversion=conversion)
    low += shift * sum(WEIGHTS[conversion])
    options = {"conversion": conversion, "dummies": ["step:2008Q1"]}
    result = choose_disaggregation(low, x, models="CLc", **options).recommended
    assert_allclose(aggregator(low, x.index, conversion) @ result.series, low, atol=1e-9)
    stored = type(result.specification).from_json(result.specification.to_json())
    assert disaggregate(low, x, **stored.options()).series.equals(result.series)
    assert sum(weight for _, weight in result.weights) == pytest.approx(1)
    assert "Weight 0." in result.report() and "CL: x" in result.coefficients.index
    assert list(result.diagnostics) == list(disaggregate(low, x).diagnostics)


def test_it_does_not_depend_on_the_units():
    low, x = synthetic()
    one = disaggregate(low, x, model="recommended").band(robust=True)
    other = disaggregate(1e6 * low, x / 7, model="recommended").band(robust=True)
    assert_allclose(other[["estimate", "lower"]], 1e6 * one[["estimate", "lower"]], rtol=1e-5)


def test_it_beats_chow_lin_when_the_indicator_is_noisy_and_stays_near_it_when_not():
    rng, ratios = np.random.default_rng(0), {0.04: [], 0.0: []}
    for noise in list(ratios) * 15:
        x = walk(rng)
        truth = 2 * x + rng.normal(0, 0.5, 80)
        seen = x * np.exp(rng.normal(0, noise, 80))
        ours, usual = (disaggregate(annual(truth), seen, model=m) for m in ("recommended", "CLc"))
        assert np.linalg.norm(ours.series - usual.series) <= 0.7001 * np.linalg.norm(usual.stderr)
        ratios[noise].append((ours.series - truth).std() / (usual.series - truth).std())
    assert stats.gmean(ratios[0.04]) < 0.8 and stats.gmean(ratios[0.0]) < 1.35


def test_movement_that_the_totals_confirm_is_not_dropped_as_noise():
    rng, months = np.random.default_rng(0), pd.period_range("2020-01", periods=36, freq="M")
    mass = pd.Series(np.exp(rng.normal(5, 0.7, 36)), months)
    value = mass * np.exp(rng.normal(0, 0.04, 36).cumsum())
    low = value.groupby(months.asfreq("Q")).sum()
    ours, usual = (disaggregate(low, mass, model=m) for m in ("recommended", "CLc"))
    assert ours.tempered.irregular_kept > 0.9
    assert (ours.series / value - 1).abs().mean() < (usual.series / value - 1).abs().mean()


def test_a_quiet_indicators_season_is_not_enlarged():
    rng = np.random.default_rng(0)
    season = np.resize([0.8, 1.0, 1.25, 1.0], 80)
    trend = np.exp(np.repeat(rng.normal(0.02, 0.03, 20), 4).cumsum())
    x = pd.Series(100 * trend * season, QUARTERS)
    truth = x * np.exp(rng.normal(0, 0.003, 80).cumsum())
    result = disaggregate(annual(truth), x, model="recommended")
    assert result.tempered.seasonal_kept == pytest.approx(1, abs=0.02)


def test_an_identity_is_left_as_it_is():
    x = synthetic(count=2, before=0, after=0, years=20)[1]
    for truth in (3 + 2 * x["x"], (x["x"] * x["z"]).round(1)):
        choice = choose_disaggregation(annual(truth), x, models="Fe")
        assert choice.indicator_helps
        assert_allclose(choice.recommended.band(robust=True)["upper"], truth, rtol=1e-4)


def test_an_impulse_is_not_smoothed_away():
    rng = np.random.default_rng(1)
    x = walk(rng)
    truth = 2 * x + rng.normal(0, 1, 80) + 200 * (QUARTERS == "2010Q2")
    result = disaggregate(annual(truth), x, model="recommended", dummies=["impulse:2010Q2"])
    assert_allclose(result.series, truth, rtol=0.05)


def test_with_two_totals_it_is_denton_and_says_so():
    low, x = synthetic(years=2)
    result = choose_disaggregation(low, x, models="denton").recommended
    assert_allclose(aggregator(low, x.index) @ result.series, low)
    assert "only denton could be fitted" in result.warnings[0]


def test_one_models_options_are_refused():
    with pytest.raises(InputError, match="log does not apply to recommended"):
        disaggregate(*synthetic(), model="recommended", log=True)


def test_the_split_is_penalised_least_squares():
    rng, eye = np.random.default_rng(0), np.eye(30)
    noise = rng.normal(size=30)
    path = np.arange(30) + np.resize([9, -3, -5, -1], 30) + noise
    patterns = np.resize(np.vstack([np.eye(3), -np.ones(3)]), (30, 3))
    penalty = np.hstack([SMOOTHING**0.5 * np.diff(eye, 2, axis=0), np.zeros((28, 3))])
    design = np.vstack([np.hstack([eye, patterns]), penalty])
    found = np.linalg.lstsq(design, np.append(path, np.zeros(28)))[0]
    seasonal, irregular, certainty = split(path, 4)
    assert_allclose(seasonal, patterns @ found[30:])
    assert_allclose(irregular, path - found[:30] - seasonal, atol=1e-9)
    assert certainty > 0.95 and split(noise, 4).certainty == 0


@pytest.mark.parametrize("model", ["CLc", "ADL10x", "ADL11I-log", "denton", "recommended"])
def test_the_robust_band_holds_a_season_that_the_models_band_misses(model):
    rng, season = np.random.default_rng(2), np.resize([0.1, -0.1, 0.05, -0.05], 80)
    level = walk(rng)
    truth = level * np.exp(0.5 * season + rng.normal(0, 0.01, 80))
    result = disaggregate(annual(truth), level * np.exp(season), model=model)
    plain, robust = result.band(), result.band(robust=True)
    assert list(plain) == list(robust) and robust["estimate"].equals(plain["estimate"])
    assert (robust["lower"] <= plain["lower"]).all() and (robust["upper"] >= plain["upper"]).all()
    held = [truth.between(band["lower"], band["upper"]).mean() for band in (plain, robust)]
    assert held[0] < 0.7 and held[1] >= 0.88


def test_a_stock_is_known_on_its_dates_in_the_robust_band_too():
    low, x = synthetic(conversion="last", before=0, after=0)
    errors = disaggregate(low, x, conversion="last").band(robust=True)["stderr"]
    assert_allclose(errors[3::4], 0, atol=1e-9)
    assert errors[1::4].min() > 1


@pytest.mark.parametrize("count", [1, 2])
def test_the_indicators_test_is_that_of_dense_least_squares(count):
    low, x = synthetic(count=count)
    low, x = low - low.mean(), x.iloc[:, :count] + np.sin(np.arange(len(x)) / 3)[:, None] * 40
    c, forms = aggregator(low, x.index), (x.to_numpy(), x.to_numpy()[:, :0])
    full, none = (gls(low.to_numpy(), c, *matrices(f, 0, "fernandez", trend=True)) for f in forms)
    freedom = len(low) - 2 - count
    p = stats.f.sf((none.rss / full.rss - 1) * freedom / count, count, freedom)
    if count == 1:
        p /= 2 * (0.9 if full.beta[-1] > 0 else 0.1)
    assert choose_disaggregation(low, x, models="Fe").relevance.p == pytest.approx(p)


def test_unrelated_walks_seldom_help_and_their_f_has_no_stars():
    rng = np.random.default_rng(0)
    choices = [
        choose_disaggregation(annual(walk(rng)), walk(rng), models="CLc") for _ in range(200)
    ]
    assert 0.05 < np.mean([choice.indicator_helps for choice in choices]) < 0.15
    fooled = (
        c for c in choices if not c.indicator_helps and c.results["CLc"].diagnostics["f"] > 99
    )
    report = next(fooled).results["CLc"].report()
    assert "not shown to help" in report
    (line,) = (line for line in report.splitlines() if line.startswith("F  "))
    assert len(line.split()) == 2


def test_without_an_indicator_none_helps():
    assert choose_disaggregation(synthetic()[0], to="Q", models="Fe").indicator_helps is False
