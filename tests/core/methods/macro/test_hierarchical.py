import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import vaglio
from tests.core.methods.macro.tables import (
    CUTOFFS,
    LEVELS,
    SCORES,
    peers,
    small_table,
    synthetic_estimates,
)

NAN = np.nan
RATIO = {"observed_denominator": "observed_below", "expected_denominator": "expected_below"}


def edit(table, **options):
    return vaglio.hierarchical_edit(table, **{"levels": LEVELS, "cutoffs": CUTOFFS} | options)


def total(t):
    return t.expected.sum()


def ratio(t):
    return t.expected.sum() / t.expected_below.sum()


def se(t):
    return np.linalg.norm(t.expected_se)


def ratio_se(t):
    return np.linalg.norm(t.expected_se * t.expected_below) / t.expected_below.sum()


def cv(t):
    return np.linalg.norm(t.expected_cv * t.expected) / t.expected.sum()


@pytest.mark.parametrize(
    ("options", "statistic", "swapped", "scaling"),
    [
        ({}, total, [""], total),
        ({"scale": "se", "se_multiple": 2}, total, [""], lambda t: 2 * se(t)),
        (RATIO, ratio, ["", "_below"], ratio),
        (RATIO | {"scale": "se"}, ratio, ["", "_below"], ratio_se),
        ({"measure": "se", "se_multiple": 3}, se, ["_se"], lambda t: 3 * se(t)),
        ({"measure": "se", "scale": "estimate"}, se, ["_se"], total),
        (RATIO | {"measure": "se"}, ratio_se, ["_se"], ratio_se),
        (RATIO | {"measure": "se", "scale": "estimate"}, ratio_se, ["_se"], ratio),
        ({"measure": "cv"}, cv, ["_cv"], cv),
    ],
)
def test_scores_equal_recomputing_each_target_with_one_row_replaced(
    options, statistic, swapped, scaling
):
    table = synthetic_estimates(states=2, regions=3)
    scored = edit(table, **options)
    for label, row in table.iterrows():
        for level in CUTOFFS:
            before = peers(table, row, level)
            after = before.copy()
            for suffix in swapped:
                after.loc[label, f"expected{suffix}"] = row[f"observed{suffix}"]
            score = 100 * (statistic(after) - statistic(before)) / scaling(before)
            assert scored.loc[label, f"score_{level}"] == pytest.approx(score)


def test_the_table_comes_back_whole_and_the_callers_is_untouched():
    table = synthetic_estimates().assign(note="mine", category="food")
    table.index = [7] * len(table)
    original = table.copy()
    scored = edit(table)
    pd.testing.assert_frame_equal(table, original)
    kept = scored.iloc[:, : table.shape[1]]
    assert list(kept.columns[-2:]) == ["note_input", "category_input"]
    pd.testing.assert_frame_equal(kept.set_axis(table.columns, axis=1), table)


@pytest.mark.parametrize("dtype", ["object", "category", "string"])
def test_column_types_do_not_matter(dtype):
    table = synthetic_estimates()
    other = table.astype(dict.fromkeys(["item", *LEVELS, "expected"], dtype))
    other["observed"] = other["observed"].astype("Float64")
    assert_allclose(edit(other)[SCORES], edit(table)[SCORES])


def test_any_number_of_levels_and_item_columns():
    table = synthetic_estimates().assign(zone=lambda t: t.state == "s0", flow="export")
    three = edit(table)
    four = edit(
        table, levels=["zone", *LEVELS], cutoffs=CUTOFFS | {"zone": 1}, item=["flow", "item"]
    )
    assert_allclose(four[SCORES], three[SCORES])
    zones = table.groupby(["item", "zone"]).expected.transform("sum")
    assert_allclose(four.score_zone, 100 * (table.observed - table.expected) / zones)
    one = edit(table, levels=["region"], cutoffs={"total": 0.25, "region": 15})
    assert list(one.category) == [c[0] + c[2] for c in three.category]


def test_an_empty_table_gives_an_empty_result():
    assert edit(synthetic_estimates().iloc[:0])[[*SCORES, "category"]].shape == (0, 4)


def test_what_cannot_be_scored_is_empty_and_listed():
    table = small_table([10, NAN, 30, 5, 7, 90], [0, 100, NAN, 0, 0, 100], "AAABBC")
    scored = edit(table)
    nothing = [NAN] * 3
    assert_allclose(
        scored[SCORES],
        [[5, 10, NAN], nothing, nothing, [2.5, NAN, NAN], [3.5, NAN, NAN], [-5, -10, -10]],
    )
    assert list(scored.category.fillna("")) == ["110", "", "", "100", "100", "110"]
    listings = {cause: list(t.index) for cause, t in vaglio.preliminary_listings(scored).items()}
    assert listings == {
        "expected value is zero": [0, 4, 3],
        "no expected value": [2],
        "no observed value": [1],
        "only contributor to its state": [5],
    }


def test_a_target_that_cancels_to_zero_scales_nothing():
    scored = edit(small_table([1, 1, 1, 1], [0.1, 0.2, -0.3, 5], "AAAB"))
    assert scored.score_state[:3].isna().all()
    assert "state score is undefined" in scored.note[0]
    assert "both signs in its state" in scored.note[0]


def test_the_standard_error_scales_a_zero_expectation():
    table = small_table([6, 0, 0, 0], [0, 0, 0, 0]).assign(expected_se=[3, 4, 12, 0])
    scored = edit(table, scale="se", se_multiple={"region": 2})
    assert_allclose(scored.loc[0, SCORES].astype(float), [600 / 13, 120, 100])
    assert scored.note[3] == "expected standard error is zero"


def test_only_increases():
    table = synthetic_estimates().drop(columns=["observed", "expected"])
    both = edit(table, measure="se")[SCORES]
    assert (both < 0).any(axis=None)
    assert_allclose(edit(table, measure="se", only_increases=True)[SCORES], both.clip(lower=0))


def test_supplied_targets_replace_sums_where_given():
    table = small_table([110, 100, 120, 100], [100] * 4).assign(item="x")
    targets = pd.DataFrame({"item": "x", "state": ["B", None], "expected": [500, 1000]})
    scored = edit(table, targets=targets)
    assert_allclose(scored.score_total, [1, 0, 2, 0])
    assert_allclose(scored.score_state, [5, 0, 4, 0])


def test_a_supplied_standard_error_is_the_target_variance():
    table = small_table([1] * 4, [1] * 4).assign(expected_se=5, observed_se=[13, 5, 5, 5])
    scored = edit(table, measure="se", targets=pd.DataFrame({"expected_se": [9]}))
    assert scored.score_total[0] == pytest.approx(100 * (15 - 9) / 9)


def test_medians_stand_in_for_expectations():
    table = synthetic_estimates().drop(columns="expected")
    scored = edit(table, expected=None, median_level="state")
    assert_allclose(
        scored.expected, table.groupby(["item", "state"])["observed"].transform("median")
    )
    ratios = table.observed / table.observed_below
    scored = edit(table, expected=None, observed_denominator="observed_below")
    usual = ratios.groupby(table["item"]).transform("median")
    assert_allclose(scored.score_region, 100 * (ratios / usual - 1), atol=1e-9)


@pytest.mark.parametrize(
    ("options", "selected"),
    [
        ({}, [0, 1, 2, 3]),
        ({"minimums": {"units": 10, "staff": 20}}, [2, 3]),
        ({"small_cell": {"units": 10, "staff": 20}}, [1, 2, 3]),
        ({"min_contributors": 2}, [0, 1, 2]),
        ({"exclude_zeros": True}, [0, 1, 3]),
    ],
)
def test_conditions_bar_selection_but_keep_scores(options, selected):
    table = small_table([200, 200, 0, 200], [100] * 4, "AAAB")
    scored = edit(table.assign(units=[9, 9, 10, NAN], staff=[19, 20, 20, 50]), **options)
    assert list(scored.index[scored.selected]) == selected
    assert set(scored.category) == {"111"}
    assert (scored.note[~scored.selected] != "").all()


def test_crossed_levels_may_repeat_a_label():
    table = small_table([2, 1, 1, 4], [1, 1, 2, 2]).assign(region=list("xyxy"))
    assert_allclose(edit(table, crossed=True).score_state, [50, 0, -25, 50])


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"state": ["A", None, " ", "B"]}, {}, "'state' is empty in rows 3, 4"),
        ({"region": list("xyxz")}, {}, r"'x' is under .* 'A' \(row 2\) and 'B' \(row 4\)"),
        ({"region": list("xxyz")}, {}, "state 'A', region 'x' is in rows 2, 3"),
        ({"observed": [1, "1,5", 3, ""]}, {}, "'observed' is not a finite number in row 3: got"),
        ({"expected": [1, 2, np.inf, 4]}, {}, "in row 4: got 'inf'"),
        ({"expected_se": [1, -1, 1, 1]}, {"scale": "se"}, "negative in row 3"),
        ({}, {"levels": ["state", "town"]}, "no column 'town'"),
        ({}, {"levels": []}, "levels is empty"),
        ({}, {"item": "crop"}, "no column 'crop'"),
        ({"category": "a"}, {"item": "category"}, "'category' has the name of a result"),
        ({}, {"cutoffs": {"total": 1, "state": 1, "sd": 1}}, "(?s)nothing for 'region'.*'sd'"),
        ({}, {"cutoffs": CUTOFFS | {"state": -1}}, "cut-off for 'state' is -1"),
        ({}, {"cutoffs": CUTOFFS | {"state": NAN}}, "cut-off for 'state' is nan"),
        ({}, {"categories": ["11"]}, "3 digits"),
        ({}, {"se_multiple": 2}, "no effect"),
        ({}, {"observed_denominator": "expected"}, "needs both"),
        ({}, {"targets": pd.DataFrame({"state": ["A", "Z"], "expected": 1})}, "matches row 1"),
        ({}, {"targets": pd.DataFrame({"state": ["A", "A"], "expected": 1})}, "rows 0, 1"),
    ],
)
def test_bad_input_is_named(columns, options, message):
    table = small_table([1, 2, 3, 4], [1, 2, 3, 4]).assign(**columns).set_axis([2, 3, 4, 5])
    with pytest.raises(vaglio.InputError, match=message):
        edit(table, **options)
