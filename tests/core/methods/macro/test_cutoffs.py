import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import vaglio
from core.methods.macro.cutoffs import categorise, category_counts, rank_graph
from core.methods.macro.rollup import level_table
from core.methods.macro.suggestion import suggest_cutoffs
from tests.core.methods.macro.tables import CUTOFFS, LEVELS, small_table, synthetic_estimates


@pytest.fixture(scope="module")
def scored():
    return vaglio.hierarchical_edit(synthetic_estimates(regions=40), levels=LEVELS, cutoffs=CUTOFFS)


def test_digits_run_from_the_total_down_and_a_cutoff_itself_passes():
    scores = pd.DataFrame(
        {"score_total": [1, 0.25, -1], "score_state": [-2, 0, 1.75], "score_region": [15, -16, 30]}
    )
    assert list(categorise(scores, levels=LEVELS, cutoffs=CUTOFFS).category) == [
        "110",
        "001",
        "101",
    ]
    sided = {"total": (None, 0.5), "state": [-3, 1], "region": (-10, None)}
    again = categorise(scores, levels=LEVELS, cutoffs=sided, categories=["100", "010"])
    assert list(again.category) == ["100", "001", "010"]
    assert list(again.selected) == [True, False, True]


def test_counts_list_every_category_and_add_up():
    table = small_table([200, 100, np.nan, 50], [100, 100, 100, 0])
    scored = vaglio.hierarchical_edit(table, levels=LEVELS, cutoffs=CUTOFFS)
    counts = category_counts(scored, levels=LEVELS).set_index("category")
    assert len(counts) == 9
    assert counts[counts.estimates > 0].T.to_dict("list") == {
        "000": [1, 0, 0],
        "110": [1, 0, 1],
        "111": [1, 1, 0],
        "unchecked": [1, 0, 1],
    }


@pytest.mark.parametrize("wanted", [0, 1, 37, 240, 1000])
def test_suggested_cutoffs_select_the_wanted_number(scored, wanted):
    cutoffs = suggest_cutoffs(scored, levels=LEVELS, selections=wanted)
    assert categorise(scored, levels=LEVELS, cutoffs=cutoffs).selected.sum() == min(wanted, 240)


def test_the_base_graph_ranks_what_is_beyond_the_upper_cutoffs(scored):
    graph = rank_graph(scored, levels=LEVELS, level="region", cutoffs=CUTOFFS, graph_cutoff=50)
    sizes = scored.score_region[scored.category.str[:2] == "11"].abs().sort_values(ascending=False)
    assert list(graph.extremes.index) == list(sizes.index[sizes > 50]) != []
    both = pd.concat([graph.extremes, graph.points])
    assert_allclose(both["size"], sizes)
    assert list(both["rank"]) == list(range(1, graph.count + 1))


def test_a_long_graph_is_thinned_but_keeps_its_ends(scored):
    points = rank_graph(scored, levels=LEVELS, level="total", max_points=20).points
    assert len(points) <= 20
    assert list(points["rank"].iloc[[0, -1]]) == [1, 240]


def test_a_level_table_sums_what_lies_beneath(scored):
    states = level_table(scored, levels=LEVELS, level="state").set_index(["item", "state"])
    for key, rows in scored.groupby(["item", "state"]):
        state = states.loc[key]
        assert state.gap == pytest.approx(rows.observed.sum() - rows.expected.sum())
        assert state.movement == pytest.approx(rows.score_state.sum())
        assert (state.estimates, state.selected) == (40, rows.selected.sum())
        assert state.largest_score == rows.score_state.abs().max()
        assert state.gini == pytest.approx(vaglio.gini_index(rows.score_state))


def test_a_level_table_of_ratios_leaves_out_half_pairs():
    table = small_table([2, 4, 6, 8], [1] * 4).assign(below=[1, 1, 2, np.nan], one=1)
    ratio = {"observed_denominator": "below", "expected_denominator": "one"}
    scored = vaglio.hierarchical_edit(table, levels=LEVELS, cutoffs=CUTOFFS, **ratio)
    top = level_table(scored, levels=LEVELS, level="total", **ratio)
    assert top[["observed", "expected", "unmatched"]].to_numpy().tolist() == [[3, 1, 1]]
