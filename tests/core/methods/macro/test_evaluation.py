import numpy as np
import pytest
from numpy.testing import assert_allclose

import vaglio
from tests.core.methods.macro.tables import LEVELS, small_table, synthetic_estimates


def test_pseudo_bias_and_overlap_by_hand():
    table = small_table([150, 80, 300, 100], [100] * 4).assign(final=100)
    edits = {"one": [True, False, True, False], "two": [False, False, True, True]}
    result = vaglio.compare_edits(table, levels=LEVELS, final="final", edits=edits)
    columns = ["unedited", "one", "two"]
    assert_allclose(result.pseudo_bias["total"][columns], [[57.5, -5, 7.5]])
    assert_allclose(result.pseudo_bias["state"][columns], [[15, -10, 15], [100, 0, 0]])
    assert_allclose(result.pseudo_bias["region"]["one"], [0, -20, 0, 0])
    assert result.overlap.to_numpy().tolist() == [[2, 1], [1, 2]]
    assert result.summary["changed"].to_dict() == {"one": 2, "two": 1, "unedited": 0}
    assert_allclose(result.summary["bias_state"], [5, 7.5, 57.5])


def test_missing_and_zero_values_in_pseudo_bias():
    table = small_table([np.nan, 100, 7, 5], [1] * 4).assign(final=[100, 100, np.nan, 0])
    edits = {"first": [True, False, False, False]}
    states = vaglio.compare_edits(table, levels=LEVELS, final="final", edits=edits).pseudo_bias
    assert_allclose(states["state"][["unedited", "first"]], [[-50, 0], [np.nan, np.nan]])


def test_the_nine_variants_get_the_same_workload_and_find_planted_errors():
    table = synthetic_estimates(items=4, regions=20).assign(final=lambda t: t.observed)
    table.loc[table.expected.nlargest(5).index, "observed"] *= 100
    cutoffs = {"total": 1, "state": 3, "region": 30}
    scored = vaglio.hierarchical_edit(table, levels=LEVELS, cutoffs=cutoffs)
    result = vaglio.compare_edits(scored, levels=LEVELS, final="final")
    edits = result.summary.drop("unedited")
    assert len(edits) == 10
    assert set(edits.selections) == {scored.selected.sum()}
    assert set(edits.changed) == {5}
    name = "hb2 (total medians, state fences)"
    alone = vaglio.hb_edit(
        table, levels=LEVELS, variant="hb2", fence_level="state", alpha=edits.alpha[name]
    )
    assert list(alone.flagged) == list(result.selections[name])
    assert edits.in_common[name] == (alone.flagged & scored.selected).sum()


def test_a_table_without_a_selection_is_refused():
    with pytest.raises(vaglio.InputError, match="result of hierarchical_edit"):
        vaglio.compare_edits(synthetic_estimates(), levels=LEVELS)
