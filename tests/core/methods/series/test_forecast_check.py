import numpy as np
import pandas as pd
import pytest

from core.errors import InputError
from core.methods.series.expectations import expect
from core.methods.series.findings import judge, within_budget
from core.methods.series.forecast_check import forecast_strata
from core.methods.series.settings import SeriesSettings
from core.methods.series.stepar import stepar


def selected(rows, changed=None, **settings):
    check = SeriesSettings(**settings)
    table = expect(np.array(rows, float), check, changed)
    return judge(table, within_budget(table, check))


@pytest.fixture
def strata():
    rng = np.random.default_rng(0)
    table = rng.normal(1000, 100, (300, 70))
    table[:, -1] += rng.normal(0, 500, 300)
    return table


@pytest.mark.parametrize(("threshold", "f"), [(0, 0), (600, 0.5), (100, 1.5)])
def test_both_conditions_must_hold(strata, threshold, f):
    fit, new = stepar(strata[:, 9:-1]), strata[:, -1:]
    margin = f * (fit.upper - fit.lower)
    outside = (new > fit.upper + margin) | (new < fit.lower - margin)
    expected = (outside & (abs(new - fit.forecast) > threshold))[:, 0]
    result = selected(strata, threshold=threshold, f=f, falls=False)
    assert 0 < expected.sum() < 300
    assert (result["verdict"] == "suspicious").tolist() == expected.tolist()
    ranked = result.dropna(subset="rank").sort_values("rank")
    assert ranked["rank"].tolist() == list(range(1, expected.sum() + 1))
    assert ranked["difference"].abs().is_monotonic_decreasing


@pytest.mark.parametrize("budget", [0, 1, 25])
def test_calibration_fills_the_budget(strata, budget):
    result = selected(strata, budget=budget)
    assert (result["verdict"] == "suspicious").sum() == budget


def test_calibration_keeps_the_floor_and_never_overspends(strata):
    check = SeriesSettings(budget=1000, threshold=7)
    assert within_budget(expect(strata, check), check).threshold == 7
    assert selected([[5.0] * 30 + [50.0]] * 3, budget=2)["rank"].count() == 0


def test_odd_strata_get_a_verdict_or_a_cause():
    cases = {
        "constant": ([0.1] * 61, "accepted", ""),
        "line to zero": (np.linspace(7, 0, 61), "accepted", ""),
        "tenfold": ([0.1] * 60 + [1], "suspicious", ""),
        "stopped": ([9, 10, 11] * 20 + [0], "suspicious", ""),
        "missing": ([1] * 60 + [np.nan], "unchecked", "no_value"),
        "recoded": ([1] * 60 + [99], "unchecked", "code_change"),
        "young": ([0] * 37 + [1] * 23 + [99], "unchecked", "too_young"),
        "just old enough": ([0] * 36 + [1] * 24 + [99], "suspicious", ""),
        "first trade": ([0] * 60 + [99], "unchecked", "too_young"),
        "sparse": ([5, 0, 0] * 20 + [99], "unchecked", "too_sparse"),
    }
    table = pd.DataFrame({name: case[0] for name, case in cases.items()}).T
    recoded = table.index == "recoded"
    result = forecast_strata(table, code_changed=recoded)
    result["verdict"] = selected(table, recoded)["verdict"].to_numpy()
    assert result.index.equals(table.index)
    assert result[["verdict", "cause"]].to_numpy().tolist() == [[*c[1:]] for c in cases.values()]
    assert result["forecast"].isna().equals(result["verdict"] == "unchecked")


def test_no_strata_and_no_history():
    assert selected(np.ones((0, 61)), np.zeros(0, bool)).empty
    assert forecast_strata([[5.0]])["cause"].tolist() == ["too_young"]


def test_bad_input(strata):
    with pytest.raises(InputError, match="each of the 300 strata"):
        forecast_strata(strata, code_changed=[True])
    with pytest.raises(InputError, match=r"(?s)min_age is 61.*min_active is 50"):
        forecast_strata(strata, min_age=61, min_active=50)
    with pytest.raises(InputError, match=r"(?s)threshold is nan.*F is -1"):
        selected(strata, threshold=np.nan, f=-1)
    with pytest.raises(InputError, match="budget is -1"):
        selected(strata, budget=-1)


def test_unknown_months_count_neither_as_age_nor_as_months_without_trade():
    rows = np.tile(100.0 + np.arange(61) % 7, (3, 1))
    rows[0, 1:35] = np.nan  # 26 known months, all with trade
    rows[1, 1:40] = np.nan
    rows[2, :50] = 0
    assert forecast_strata(rows)["cause"].tolist() == ["", "too_young", "too_young"]
    assert forecast_strata(rows, min_active=0)["cause"].tolist() == ["", "too_young", ""]
