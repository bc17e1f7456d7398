import numpy as np
import pytest
from scipy import stats

from core.methods.completeness.second_source import compare_with_source, expect_from_source


def sources(months=13, keys=200):
    """Each key has its own lasting gap, of up to several times."""
    rng = np.random.default_rng(0)
    source = rng.lognormal(12, 1, (months, keys))
    return source * rng.lognormal(0, 0.4, keys) * rng.lognormal(0, 0.08, source.shape), source


def judged(declared, source):
    table = compare_with_source(expect_from_source(declared, source).assign(observed=declared[-1]))
    return table, table.loc[table["stake"] > 0, "status"].to_dict()


def test_only_a_change_in_the_usual_gap_is_found():
    declared, source = sources()
    truth = declared[-1].copy()
    declared[-1, :3] *= [0, 0.5, 2]
    declared[-2, 3] /= 10  # an earlier month was incomplete
    declared[:, 4] = 0  # it never has to declare
    source[-1, 5] = np.nan  # the source is late
    declared[-1, 6], source[-1, 6] = declared[-1, 6] / 10, source[-1, 6] / 10
    table, found = judged(declared, source)
    assert [found.get(key) for key in range(7)] == ["missing", "low", "high", *[None] * 4]
    assert table["expected"][:4].tolist() == pytest.approx(truth[:4], rel=0.25)


def test_gaps_that_stay_are_flagged_no_more_than_chance_allows():
    """A spread from twelve months and three pooled ones makes the gap a t with 14 degrees."""
    _, found = judged(*sources(keys=20_000))
    assert 0 < len(found) / 20_000 < 2 * stats.t(14).sf(3.5)


def test_without_a_past_a_gap_is_held_against_the_others():
    declared, source = sources(1)
    declared[-1, :2] *= [0, 0.02]
    table, found = judged(declared, source)
    assert found == {0: "missing", 1: "low"}
    assert set(table["status"][2:]) == {"new"}
    assert judged(declared[:, :3], source[:, :3])[1] == {}
