import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import vaglio

NAN = np.nan
QUARTERS = pd.period_range("2020Q1", periods=16, freq="Q")
WRITINGS = {
    "periods": QUARTERS,
    "text": QUARTERS.strftime("%Y Q%q"),
    "quarter first": QUARTERS.strftime("Q%q-%Y"),
    "dates": QUARTERS.to_timestamp(how="end"),
    "dates as text": QUARTERS.to_timestamp().strftime("%Y-%m-%d"),
    "last months": QUARTERS.asfreq("M").strftime("%Y%m").astype(int),
}


def pair(table, **options):
    return vaglio.observed_and_expected(table, keys="region", **options)


@pytest.mark.parametrize("writing", WRITINGS)
def test_expectations_follow_the_calendar_however_it_is_written(writing):
    labels = WRITINGS[writing]
    table = pd.DataFrame({"period": labels, "region": "a", "value": range(16)})
    table = table.sample(frac=1, random_state=0)
    wanted = {"previous": 14, "year_ago": 11, "median": 12.5, "seasonal_median": 7}
    for expectation, expected in wanted.items():
        assert pair(table, expectation=expectation).iloc[0].tolist() == [
            labels[15],
            "a",
            15,
            expected,
        ]
    earlier = pair(table, period=labels[9], expectation="median", window=3)
    assert earlier.iloc[0].tolist() == [labels[9], "a", 9, 7]


def test_months_without_a_leading_zero_are_in_calendar_order():
    table = pd.DataFrame({"period": ["2025M10", "2025M9"], "region": "a", "value": [10, 9]})
    assert pair(table).iloc[0].tolist() == ["2025M10", "a", 10, 9]


def test_cells_of_one_period_keep_their_rows():
    rows = [(2024, "a", 1, 5), (2024, "gone", 2, 6), (2025, "a", 3, 7), (2025, "new", 4, 8)]
    table = pd.DataFrame(rows, columns=["period", "region", "value", "stderr"])
    result = pair(table, companions={"se": "stderr"})
    assert list(result.region) == ["a", "gone", "new"]
    assert_allclose(result[["observed", "expected"]], [[3, 1], [NAN, 2], [4, NAN]])
    assert_allclose(result[["observed_se", "expected_se"]], [[7, 5], [NAN, 6], [8, NAN]])
    assert_allclose(pair(table, absent_is_zero=True).iloc[:, 2:], [[3, 1], [0, 2], [4, 0]])


def test_adding_up_never_gives_a_partial_sum():
    table = pd.DataFrame(
        {"period": [2024, 2024, 2025, 2025], "region": "a", "value": [1, 2, 3, NAN]}
    )
    assert_allclose(pair(table, add_up=True, absent_is_zero=True).iloc[:, 2:], [[NAN, 3]])


@pytest.mark.parametrize(
    ("periods", "options", "message"),
    [
        (["2025-01", "2025-02", "2025-04"], {}, "lacks the earlier period"),
        (["2025-01", "2025-03"], {}, "lacks the earlier period"),
        (["2025-01", "2025-02"], {"expectation": "year_ago"}, "runs from 2025-01 to 2025-02"),
        (["2025-01", "2025-02"], {"period": "2025Q1"}, "no period '2025Q1'"),
        (["2025-01", "2025-02", "2025-02"], {}, "Duplicate cell.* rows 1, 2"),
        (["2025-01", "2025-13", None], {}, "not a period in rows 1, 2: got '2025-13'"),
        (["2025-01", "2025Q1"], {}, "row 1. Keep to periods of one kind"),
        ([], {}, "no rows"),
    ],
)
def test_bad_periods_are_named(periods, options, message):
    with pytest.raises(vaglio.InputError, match=message):
        pair(pd.DataFrame({"period": periods, "region": "a", "value": 1}), **options)


def test_a_forecast_is_stepar_on_the_calendar_and_never_turns_negative():
    quarters = pd.period_range("2020Q1", periods=13, freq="Q").astype(str)
    rising = 50 + 3 * np.arange(13) + np.random.default_rng(0).normal(size=13)
    falling = np.array([110, 100, 90, 80, 70, 60, 50, 40, 30, 20, 5, 0, 0], float)
    long = pd.concat(
        pd.DataFrame({"period": quarters, "area": area, "value": values}).drop(index=4)
        for area, values in (("up", rising), ("down", falling))
    )
    table = vaglio.observed_and_expected(long, keys="area", expectation="forecast")
    rising[4] = np.nan
    wanted = vaglio.stepar(rising[:-1], lags=4)
    assert list(table["expected"]) == pytest.approx([wanted.forecast[0, 0], 0])
    assert table["expected_se"][0] == pytest.approx(wanted.stderr[0, 0])
