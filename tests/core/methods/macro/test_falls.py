import numpy as np
import pandas as pd
import pytest

import vaglio
from core.methods.macro.collapses import collapses
from core.methods.macro.cutoffs import categorise, limits
from core.methods.macro.groups import Groups
from core.methods.macro.suggestion import sizes_as_rises, suggest_cutoffs
from tests.core.methods.macro.tables import CUTOFFS, LEVELS


def volatile(seed):
    """Synthetic estimates, many of which triple, so that a cut-off on |score| passes no fall."""
    rng = np.random.default_rng(seed)
    expected = rng.lognormal(8, 2, 200)
    return pd.DataFrame(
        {
            "state": [f"s{n % 8}" for n in range(200)],
            "region": [f"r{n}" for n in range(200)],
            "expected": expected,
            "observed": expected * rng.lognormal(0, 1, 200),
        }
    )


def test_a_fall_has_the_size_of_the_rise_that_undoes_it():
    sizes = sizes_as_rises(np.array([100, -50, 25, -20, -99.9, -100, -250]))
    assert sizes[:5] == pytest.approx([100, 100, 25, 25, 99_900])
    assert sizes[5] == sizes[6] > 1e9


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("left", [0, 0.001, 0.4])
def test_suggestions_are_round_mirrored_and_pass_a_fall_of_the_largest(seed, left):
    table = volatile(seed)
    largest = table["expected"].idxmax()
    table.loc[largest, "observed"] = left * table.loc[largest, "expected"]
    scored = vaglio.hierarchical_edit(table, levels=LEVELS, cutoffs=CUTOFFS)
    cutoffs = suggest_cutoffs(scored, levels=LEVELS, selections=10, exact=False)
    selected = categorise(scored, levels=LEVELS, cutoffs=cutoffs)["selected"]
    assert selected[largest]
    assert 10 <= selected.sum() <= 20
    for fall, rise in (limits(*pair) for pair in cutoffs.items()):
        assert (1 + fall / 100) * (1 + rise / 100) == pytest.approx(1, abs=0.01)
        assert all(float(f"{end:.2g}") == end for end in (fall, rise))


def test_collapses_are_the_large_ones_and_then_the_largest_few():
    expected = np.array([1e6, 1e6, 1e6, *range(100, 0, -1), 0, np.nan])
    observed = expected.copy()
    observed[[0, 1, 2]] = np.nan, 1e5, 1.1e5
    observed[[50, 60, 70, -2, -1]] = 0

    def found(at_least, eligible=True):
        allowed = np.broadcast_to(eligible, len(expected))
        chosen = collapses(observed, expected, Groups.single(len(expected)), allowed, at_least)
        return list(np.flatnonzero(chosen))

    assert found(0) == found(1) == [0, 1]
    assert found(4) == [0, 1, 50, 60]
    assert found(99, np.arange(len(expected)) != 1) == [0, 50, 60, 70]
