import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import vaglio
from core.methods.macro.combined import ellipse_outline
from tests.core.methods.macro.tables import synthetic_estimates

NAN = np.nan
PAIRS = pd.DataFrame({"est": [3, -6, 0], "se": [4, 8, -2]})


def test_basic_scores_by_group():
    table = synthetic_estimates()
    scores = vaglio.basic_scores(table.observed, table.expected, groups=table[["item", "state"]])
    for _, rows in table.groupby(["item", "state"]):
        y = rows.observed
        plain = {
            "movement": 100 * (y / rows.expected - 1),
            "z": stats.zscore(y, ddof=1),
            "robust_z": (y - y.median()) / stats.iqr(y),
            "from_mean": 100 * (y / y.mean() - 1),
            "from_median": 100 * (y / y.median() - 1),
        }
        pd.testing.assert_frame_equal(scores.loc[rows.index], pd.DataFrame(plain))


def test_basic_scores_without_a_scale_are_empty():
    scores = vaglio.basic_scores([0.1, 0.1, 0.1, NAN], [0, 0, 0, 1])
    assert scores[["movement", "z", "robust_z"]].isna().all(axis=None)
    assert_allclose(scores.from_mean, [0, 0, 0, NAN])


def test_sensitivity_measures():
    observed, expected = [9, -16, 4, NAN], [3, 4, 0, 1]
    assert_allclose(vaglio.sensitivity_measure(observed, expected, u=0.5), [3, 4, 2, NAN])
    relative = vaglio.sensitivity_measure(observed, expected, u=2, relative_to=expected)
    assert_allclose(relative, [9, 16, NAN, NAN])


@pytest.mark.parametrize(
    ("options", "squares"),
    [
        ({"method": "maximum", "weights": {"est": 2}}, [36, 144, 4]),
        ({"method": "euclidean"}, [25, 100, 4]),
        ({"method": "euclidean", "weights": {"est": 2}}, [52, 208, 4]),
        ({"method": "euclidean", "eligible": [True, False, True]}, [25, 0, 4]),
        ({"method": "rms"}, [12.5, 50, 2]),
        ({"method": "rms", "weights": {"est": 2}}, [52 / 5, 208 / 5, 4 / 5]),
        ({"cutoffs": {"se": 4, "est": 3}}, [2, 8, 0.25]),
        ({"cutoffs": {"est": (-2, 3), "se": (None, 4)}}, [2, 13, 0]),
        ({"alpha": 2}, [0.5, 2, 1 / 16]),
    ],
)
def test_combined_scores(options, squares):
    assert_allclose(vaglio.combine_scores(PAIRS, **options) ** 2, squares)


def test_a_missing_score_is_skipped_only_on_request():
    scores = pd.DataFrame({"est": [3, NAN], "se": NAN})
    assert vaglio.combine_scores(scores, method="rms").isna().all()
    assert_allclose(vaglio.combine_scores(scores, method="rms", skip_missing=True), [3, NAN])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "either cutoffs or alpha"),
        ({"alpha": 2}, "'se' is 0, as most of its scores are"),
        ({"method": "rms", "weights": {"cv": 1}}, "'cv'"),
        ({"method": "rms", "alpha": 2}, "give weights"),
    ],
)
def test_bad_combinations_are_named(options, message):
    with pytest.raises(vaglio.InputError, match=message):
        vaglio.combine_scores(PAIRS.assign(se=[0, 0, 1]), **options)


@pytest.mark.parametrize("se", [(-5, 5), (-np.inf, 5)])
def test_the_outline_is_where_the_score_is_one(se):
    x, y = ellipse_outline((-2, 3), se, reach=50)
    scores = pd.DataFrame({"est": x, "se": y})[y > -50]
    assert len(scores) > 90
    assert_allclose(vaglio.combine_scores(scores, cutoffs={"est": (-2, 3), "se": se}), 1)


def test_cost_benefit_keeps_every_row():
    curve = vaglio.cost_benefit(pd.Series([1, NAN, -6, 3], list("abcd")))
    assert list(curve.index) == list("cdab")
    assert_allclose(curve.benefit, [0.6, 0.9, 1, NAN])
    assert_allclose(curve.cost, [1 / 3, 2 / 3, 1, NAN])


def test_gini_is_twice_the_area_over_the_diagonal():
    scores = np.random.default_rng(0).standard_t(2, 50)
    curve = vaglio.cost_benefit(scores)
    area = np.trapezoid([0, *curve.benefit], [0, *curve.cost])
    assert vaglio.gini_index(scores) == pytest.approx(2 * area - 1)
    edges = [[2, -2], [0, 0, 0, 5, NAN], [0, 0], [NAN], []]
    assert_allclose([vaglio.gini_index(s) for s in edges], [0, 0.75, NAN, NAN, NAN])
