import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2

from benchmarks.audit_coverage import summarise, synthetic_month, trials
from core.errors import InputError
from core.methods.micro.audit import draw_sample, inclusion_probabilities, remaining_error


def even_sample(count=200, errors=(), probability=0.01):
    """Records of 100 euros and 10 kg; the first ones hold the given errors in value."""
    error = np.zeros(count)
    error[: len(errors)] = errors
    return pd.DataFrame({"value_error": error}).assign(
        probability=probability,
        chapter="01",
        decided=True,
        value=100.0,
        net_mass=10.0,
        net_mass_error=0.0,
    )


@pytest.mark.parametrize("n", [1, 50, 999])
def test_probabilities_add_up_and_give_each_record_a_chance(n):
    rng = np.random.default_rng(1)
    risk, size = rng.lognormal(0, 4, 1000), rng.lognormal(0, 3, (1000, 2))
    risk[:5], size[:5, 0], size[:5, 1] = [np.nan, 0, np.inf, -3, 1e308], 0, np.nan
    chance = inclusion_probabilities(risk, size, n)
    assert chance.sum() == pytest.approx(n)
    assert chance.max() <= 1
    assert chance.min() >= 0.2 * n / 1000
    assert len(set(draw_sample(chance, rng))) == n


def test_probabilities_follow_the_stated_mixture_and_cap():
    assert inclusion_probabilities([0, 0, 0, 1], [1, 1, 2, 0], 1) == pytest.approx(
        [0.15, 0.15, 0.25, 0.45]
    )
    assert inclusion_probabilities([0, 0, 0, 1], [1, 1, 2, 0], 3) == pytest.approx(
        [6 / 11, 6 / 11, 10 / 11, 1]
    )


def test_probabilities_without_information_or_without_a_choice():
    missing = pd.Series([None] * 4, dtype="Float64")
    assert inclusion_probabilities(missing, [0] * 4, 2) == pytest.approx([0.5] * 4)
    assert inclusion_probabilities([1, 2], [3, 4], 5).tolist() == [1, 1]
    assert draw_sample(inclusion_probabilities([], [], 5), np.random.default_rng(0)).size == 0


def test_draws_come_as_often_as_their_probabilities():
    rng = np.random.default_rng(2)
    chance = np.array([1, 0.9, 0.5, 0.3, 0.25, 0.05, 0])
    draws = np.array([draw_sample(chance, rng) for _ in range(4000)])
    assert (np.diff(draws) > 0).all()
    assert np.bincount(draws.ravel(), minlength=7) / 4000 == pytest.approx(chance, abs=0.025)


def test_errors_found_are_not_counted_as_remaining():
    sample = even_sample(errors=[50, -20, 1e6])
    sample.loc[1, "chapter"], sample.loc[2, "probability"] = "02", 1.0
    result = remaining_error(sample)
    assert result.total.loc["value", ["absolute", "net"]].tolist() == pytest.approx([6930, 2970])
    assert result.by_chapter.loc["value"]["net"].tolist() == pytest.approx([4950, -1980])


def test_no_error_found_gives_the_poisson_bound():
    result = remaining_error(even_sample(), chapters=["99"])
    row = result.total.loc["value"]
    assert row["absolute_upper"] == pytest.approx(chi2.ppf(0.975, 2) / 2 * 100 * 99)
    assert row["net_lower"] == -row["net_upper"] < 0
    assert row["verdict"] == "bound_only"
    missed = result.by_chapter.loc[("net_mass", "99")]
    assert missed["verdict"] == "too_small"
    assert missed["absolute_upper"] > 0


def test_equal_errors_give_the_exact_poisson_lower_limit():
    row = remaining_error(even_sample(errors=[100] * 8, probability=1e-6)).total.loc["value"]
    assert row["absolute_lower"] == pytest.approx(chi2.ppf(0.025, 16) / 2 * 1e8, rel=1e-4)
    assert row["verdict"] == "estimated"


def test_a_large_sample_may_have_found_every_error():
    row = remaining_error(even_sample(errors=[100] * 5, probability=0.5)).total.loc["value"]
    assert (row["absolute"], row["absolute_lower"]) == (500, 0)


def test_a_shrunk_record_stands_for_records_of_any_size():
    sample = even_sample(errors=[-0.9] * 20)
    slips = remaining_error(sample).total.loc["value"]
    sample.loc[:19, "value"] = 0.1
    shrunk = remaining_error(sample).total.loc["value"]
    assert slips["absolute"] == shrunk["absolute"]
    assert slips["absolute_upper"] < 20 * 99 * 90 < shrunk["absolute_upper"]


def test_undecided_records_may_all_be_wrong():
    sample = even_sample(errors=[100] * 8)
    sample.loc[100:, ["decided", "value_error"]] = [False, np.nan]
    before = sample.copy()
    cautious = remaining_error(sample).total.loc["value"]
    trusting = remaining_error(sample, undecided_at_random=True).total.loc["value"]
    assert cautious["verdict"] == "provisional"
    assert "100 of the 200" in cautious["cause"]
    assert cautious["absolute"] == trusting["absolute"] == pytest.approx(800 * 199)
    assert cautious["absolute_upper"] > 100 * 100 * 100 > trusting["absolute_upper"]
    assert cautious["absolute_lower"] < trusting["absolute_lower"]
    pd.testing.assert_frame_equal(sample, before)


@pytest.mark.parametrize(
    ("sample", "verdict", "cause"),
    [
        (even_sample(0), "too_small", "has 0"),
        (even_sample(29, [5] * 9), "too_small", "has 29"),
        (even_sample().assign(decided=False), "too_small", "has 0"),
        (even_sample().assign(value=np.nan), "too_small", "declares"),
        (even_sample(errors=[1] * 9 + [90]), "bound_only", "one record"),
        (even_sample(9, [5], probability=1.0), "exact", "Every record"),
        (even_sample(9, probability=1.0).assign(decided=False), "provisional", "9 of the 9"),
    ],
)
def test_verdicts_name_their_cause(sample, verdict, cause):
    row = remaining_error(sample).total.loc["value"]
    assert row["verdict"] == verdict
    assert cause in row["cause"]
    assert (row["absolute_upper"] == 0) == (verdict == "exact")


@pytest.mark.parametrize("kind", ["power", "duplicate"])
def test_limits_cover_where_normal_ones_fail(kind):
    rng = np.random.default_rng(3)
    months = [synthetic_month(rng, 0.005, kind, 10_000) for _ in range(10)]
    figures = summarise(row for month in months for row in trials(month, 400, 5, rng))
    assert min(figures["absolute"], figures["net"], figures["chapters"]) >= 95
    assert figures["normal"] < 80
    assert figures["upper/truth"] < 20


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: inclusion_probabilities([1], [1], 0), "sample size is 0"),
        (lambda: inclusion_probabilities([1], [1, 2], 1), "1 rows and size_measure 2"),
        (lambda: inclusion_probabilities(["a"], [1], 1), "risk cannot be read"),
        (lambda: draw_sample([0.5, np.nan], None), r"probabilities\[1\] is nan"),
        (lambda: draw_sample([0.5, 0.2], None), "add up to 0.7"),
        (lambda: remaining_error(even_sample(), level=95), "level is 95"),
        (lambda: remaining_error(even_sample().drop(columns="value")), "lacks value"),
        (lambda: remaining_error(even_sample(probability=0)), "row 0: probability is 0"),
        (lambda: remaining_error(even_sample(errors=[0, np.nan])), "row 1: value_error"),
        (lambda: remaining_error(even_sample().assign(decided="no")), "decided is no"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
