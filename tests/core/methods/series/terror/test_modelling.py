"""The automatic choices, on synthetic series whose truth is known."""

import numpy as np
import pytest

from core.methods.series.terror.batch import check_many
from core.methods.series.terror.settings import Settings
from tests.core.methods.series.terror.synthetic import airline, arma, seasonal

SEEDS = range(40)


def check(series, **options):
    return check_many([series], Settings(**options))[0]


def planted(kind, position, seed=0, size=0.4):
    series = airline(seed)
    decay = {"AO": 0.0, "TC": 0.7, "LS": 1.0}[kind]
    series[position:] *= np.exp(size * decay ** np.arange(len(series) - position))
    return series


def found(report):
    return {(o.kind, o.position) for o in report.outliers if o.corrected}


@pytest.mark.parametrize(
    ("ar", "ma", "orders"),
    [
        ([1], [1], (0, 0, 0, 0, 0, 0)),
        ([1, -0.6], [1], (1, 0, 0, 0, 0, 0)),
        ([1, -1.0, 0.6], [1], (2, 0, 0, 0, 0, 0)),
        ([1], [1, 0.8, 0.6], (0, 0, 2, 0, 0, 0)),
        ([1, -1.6, 0.6], [1], (1, 1, 0, 0, 0, 0)),
        ([1, -2, 1], [1], (0, 2, 0, 0, 0, 0)),
        (np.convolve([1, -0.5], seasonal(-0.6)), [1], (1, 0, 0, 1, 0, 0)),
    ],
)
def test_the_true_orders_are_usually_found(ar, ma, orders):
    reports = check_many([arma(seed, 240, ar, ma) for seed in SEEDS], Settings())
    assert np.mean([report.orders[:6] == orders for report in reports]) >= 0.7


def test_airline_series_get_the_airline_model_in_logs():
    reports = check_many([airline(seed) for seed in SEEDS], Settings())
    assert np.mean([r.model == "ARIMA(0,1,1)(0,1,1) in logs" for r in reports]) >= 0.7


def test_additive_series_stay_in_levels_and_keep_their_drift():
    series = [20 + np.cumsum(2 + arma(seed, 120)) for seed in SEEDS]
    reports = check_many(series, Settings())
    assert np.mean([not r.log and r.orders.mean for r in reports]) >= 0.9


def test_t_follows_the_true_innovation():
    t = [r.t for r in check_many([airline(seed) for seed in range(600)], Settings())]
    truth = [np.random.default_rng(seed).normal(size=120)[-1] for seed in range(600)]
    assert np.corrcoef(t, truth)[0, 1] > 0.9
    assert abs(np.mean(t) - np.mean(truth)) < 0.15
    assert 0.9 < np.std(t) / np.std(truth) < 1.15


@pytest.mark.parametrize("kind", ["AO", "LS", "TC"])
@pytest.mark.parametrize("position", [4, 60, 112])
@pytest.mark.parametrize("imvx", [0, 1])
def test_outliers_are_found_with_their_kind_and_size(kind, position, imvx):
    report = check(planted(kind, position), imvx=imvx)
    effects = {(o.kind, o.position): o.effect for o in report.outliers}
    assert effects[kind, position] == pytest.approx(0.4, abs=0.06)
    assert report.verdict == "accepted"


def test_gross_errors_in_the_history_do_not_hide_a_new_one():
    series = airline(0)
    series[[20, 50, 80, 118]] *= 1000
    assert check(series).verdict == "accepted"
    series[-1] *= 1.3
    assert check(series).verdict == "likely"


def test_va_sets_the_bar_for_outliers():
    series = planted("AO", 60, size=0.12)
    assert ("AO", 60) in found(check(series))
    assert not check(series, va=12).outliers


@pytest.mark.parametrize(
    ("int1", "int2", "inside"),
    [(61, 61, True), (62, None, False), (1, 60, False), (500, None, False)],
)
def test_int1_and_int2_count_from_one(int1, int2, inside):
    report = check(planted("AO", 60), int1=int1, int2=int2)
    assert (("AO", 60) in found(report)) == inside


def test_a_negative_int2_reports_a_late_outlier_and_leaves_it_in():
    series = planted("LS", 118)
    corrected, left = check(series, int2=-1), check(series, int2=-2)
    assert ("AO", 118) in found(corrected)
    assert [(o.position, o.corrected) for o in left.outliers][-1] == (118, False)
    assert "not corrected" in left.note
    assert "119" in left.note
    assert left.forecast > 1.05 * corrected.forecast


@pytest.mark.parametrize("option", ["incon", "imvx"])
def test_other_estimators_give_other_but_similar_answers(option):
    series = [planted("TC", 70, seed, 0.08) for seed in SEEDS]
    usual, other = (
        np.array([r.t for r in check_many(series, Settings(**{option: on}))]) for on in (0, 1)
    )
    assert np.abs(usual - other).max() > 0.01
    assert np.corrcoef(usual, other)[0, 1] > 0.8


def test_gaps_are_interpolated_in_their_own_positions():
    truth = airline(0)
    series = truth.copy()
    series[[0, 1, 30, 31, 77, 118]] = np.nan
    report = check(series)
    assert list(report.interpolated) == [30, 31, 77, 118]
    np.testing.assert_allclose(list(report.interpolated.values()), truth[[30, 31, 77, 118]], 0.05)
    assert report.verdict == "accepted"


def test_the_description_tells_the_model():
    series = planted("LS", 60)
    series[30] = np.nan
    words = check(series, va=5).description
    assert "seasonal pattern" in words
    assert "per cent" in words
    assert "1 level shift and 1 missing value" in words
