import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import vaglio
from tests.core.methods.macro.tables import LEVELS, synthetic_estimates
from vaglio import hidiroglou_berthelot as hb

NAN = np.nan
FIGURES = ["score", "lower", "upper"]


@pytest.fixture(scope="module")
def table():
    return synthetic_estimates(regions=20)


def plain_score(ratios, median, weight):
    return 100 * np.where(ratios < median, 1 - median / ratios, ratios / median - 1) * weight


def plain_fences(scores, alpha=4, beta=0.05, method="linear"):
    q1, median, q3 = np.quantile(scores, [0.25, 0.5, 0.75], method=method)
    least = abs(beta * median)
    return median - alpha * max(median - q1, least), median + alpha * max(q3 - median, least)


@pytest.mark.parametrize(("quartiles", "method"), [("type7", "linear"), ("type6", "weibull")])
def test_each_group_is_edited_on_its_own(table, quartiles, method):
    groups = np.random.default_rng(1).permutation(np.repeat(range(6), [3, 4, 5, 6, 41, 61]))
    result = hb(table.observed, table.expected, groups=groups, quartiles=quartiles, alpha=2)
    for _, rows in table.groupby(groups):
        ratios = rows.observed / rows.expected
        scores = plain_score(
            ratios, ratios.median(), np.maximum(rows.observed, rows.expected) ** 0.3
        )
        lower, upper = plain_fences(scores, 2, method=method)
        own = result.loc[rows.index]
        assert_allclose(own[FIGURES], [(s, lower, upper) for s in scores], atol=1e-9)
        assert list(own.flagged) == list((scores < lower) | (scores > upper))
    assert list(result.flagged) == list(result.quartile_score > 2)


@pytest.mark.parametrize("variant", ["hb1", "hb2", "all_items"])
@pytest.mark.parametrize("medians", ["total", "state"])
@pytest.mark.parametrize("fences", ["total", "state"])
def test_the_papers_variants(table, variant, medians, fences):
    options = {"variant": variant, "median_level": medians, "fence_level": fences, "beta": 20}
    result = vaglio.hb_edit(table, levels=LEVELS, **options)
    t = table.assign(total=0, r=table.observed / table.expected)
    size = np.maximum(t.observed, t.expected)
    share = size / t.groupby(["item", "state"]).expected.transform("sum")
    weight = size**0.3 if variant == "hb1" else share**3
    t["score"] = plain_score(t.r, t.groupby(["item", medians]).r.transform("median"), weight)
    for _, rows in t.groupby([fences] if variant == "all_items" else ["item", fences]):
        bounds = plain_fences(rows.score, beta=20)
        assert_allclose(result.loc[rows.index, FIGURES], [(s, *bounds) for s in rows.score])


def test_hb2_takes_supplied_targets(table):
    targets = pd.DataFrame({"item": ["i0", "i1"], "expected": 1000})
    options = {"variant": "hb2", "target_level": "total", "targets": targets, "u": 1}
    relative = vaglio.hb_edit(table, levels=LEVELS, **options)
    assert_allclose(1000 * relative.score, vaglio.hb_edit(table, levels=LEVELS, u=1).score)


def test_a_current_ratio_does_not_depend_on_the_denominators_unit(table):
    above, below = table.observed, table.observed_below
    median = (above / below).median()
    scores = plain_score(above / below, median, np.maximum(above, median * below) ** 0.3)
    for unit in 1, 1000, -1:
        assert_allclose(hb(above, below * unit, ratio="current").score, scores)


def test_the_hybrid_needs_both_edits(table):
    sized, plain = (hb(table.observed, table.expected, u=u, alpha=2).flagged for u in (0.3, 0))
    hybrid = hb(table.observed, table.expected, alpha=2, hybrid=True).flagged
    assert list(hybrid) == list(sized & plain)
    assert 0 < hybrid.sum() < sized.sum()


@pytest.mark.parametrize("hybrid", [False, True])
@pytest.mark.parametrize("wanted", [0, 1, 17])
def test_alpha_is_tuned_to_a_number_of_eligible_selections(table, wanted, hybrid):
    options = {"levels": LEVELS, "hybrid": hybrid, "minimums": {"expected": 300}}
    tuned = vaglio.hb_edit(table, selections=wanted, **options)
    assert tuned.flagged.sum() == wanted
    assert (table.expected[tuned.flagged] >= 300).all()
    again = vaglio.hb_edit(table, alpha=tuned.alpha.iloc[0], **options)
    assert list(again.flagged) == list(tuned.flagged)


def test_tuning_does_not_split_a_tie():
    current = [7, 8, 8, 9, 9, 10, 10, 11, 11, 12, 30, 30, 90]
    assert list(np.flatnonzero(hb(current, [10] * 13, selections=2).flagged)) == [12]
    assert list(np.flatnonzero(hb(current, [10] * 13, selections=3).flagged)) == [10, 11, 12]


def test_unusable_pairs_keep_their_rows_and_change_nothing(table):
    odd = {
        (NAN, 1): "missing value",
        (0, 5): "zero value",
        (5, 0): "zero value",
        (-5, 5): "mixed signs",
        (-5, -5): "mixed signs",
    }
    pairs = np.vstack([list(odd), table[["observed", "expected"]]])
    result = hb(*pairs.T)
    assert list(result.note[:5]) == list(odd.values())
    assert result.score[:5].isna().all()
    assert not result.flagged[:5].any()
    assert_allclose(result[FIGURES][5:], hb(table.observed, table.expected)[FIGURES])


def test_negative_estimates_are_edited_by_their_size(table):
    negative = hb(-table.observed, -table.expected)
    pd.testing.assert_frame_equal(negative, hb(table.observed, table.expected))


def test_small_and_missing_groups_are_unchecked():
    result = hb([1, 2, 3, 4, 500, 0, 7], [1] * 7, groups=[*"aaabbb", None])
    assert list(result.note[2:]) == ["", *["group too small"] * 2, "zero value", "no group"]
    assert result[FIGURES][3:].isna().all(axis=None)
    assert not result.flagged.any()
    assert hb([], []).empty
    assert hb([None, None], [1, 2]).score.isna().all()


@pytest.mark.parametrize("unit", [1e-6, 1, 1e9])
@pytest.mark.parametrize("growth", [1, 1.1])
def test_tied_ratios_get_a_floor_in_any_unit(unit, growth):
    previous = np.linspace(90, 110, 30) * unit
    current = previous * growth
    current[:3] *= [1.01, 1.5, 0.5]
    result = hb(current, previous)
    assert list(np.flatnonzero(result.flagged)) == [1, 2]
    assert result.note.str.contains("floor of 1%").all()
    assert_allclose(hb(current, previous, u=0).upper, 4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"previous": [1, 2]}, "2 values for 3 rows"),
        ({"previous": [1, "x", 3]}, "row 1: got 'x'"),
        ({"previous": np.ones((3, 2))}, "single column"),
        ({"u": 1.5}, "u is 1.5"),
        ({"alpha": 0}, "alpha is 0"),
        ({"beta": -1}, "beta is -1"),
        ({"quartiles": "sas"}, "type7, type6"),
        ({"groups": "state"}, "one value a row"),
        ({"selections": 1.5}, "whole number"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(vaglio.InputError, match=message):
        hb(**{"current": [1, 2, 3], "previous": [1, 2, 3]} | options)


@pytest.mark.parametrize(
    ("rule", "bounds", "flagged"),
    [("resistant", [-7, 18], [8]), ("asymmetric", [2, 12], [0, 7, 8])],
)
def test_fences_on_plain_values(rule, bounds, flagged):
    values = [1, 2, 3, 3.5, 4, 6, 8, 13, 40, NAN]  # quartiles 3, 4 and 8
    result = vaglio.fence_edit(values, rule=rule, alpha=2)
    assert_allclose(result[["lower", "upper"]], [bounds] * 10)
    assert list(np.flatnonzero(result.flagged)) == flagged
    assert result.note[9] == "missing value"
    assert vaglio.fence_edit(values, rule=rule, selections=2).flagged.sum() == 2


def test_fences_round_tied_values_have_a_floor():
    values = [100] * 9 + [101, 200] + [0] * 3
    result = vaglio.fence_edit(values, groups=["a"] * 11 + ["b"] * 3)
    assert list(np.flatnonzero(result.flagged)) == [10]
    assert (result.lower[0], result.upper[0]) == (97, 103)
