import numpy as np
import pandas as pd
import pytest

from core.methods.series.terror.settings import Settings
from tests.core.methods.series.terror.synthetic import airline, arma, with_last
from vaglio import InputError, terror

SERIES = [airline(seed, 60) for seed in range(70)]


def test_rows_keep_their_order_whatever_the_workers_and_the_input_is_untouched():
    before = np.array(SERIES)
    shares = []
    result = terror(SERIES, workers=3, progress=shares.append)
    pd.testing.assert_frame_equal(result, terror(before, workers=1))
    np.testing.assert_array_equal(result.value, before[:, -1])
    np.testing.assert_array_equal(before, SERIES)
    assert len(shares) > 1
    assert shares[-1] == 1


def test_keys_become_the_index():
    named = {"b": SERIES[0], "a": pd.Series(SERIES[1], dtype="Float64")}
    result = terror(named)
    assert list(result.index) == ["b", "a"]
    pd.testing.assert_frame_equal(result, terror(pd.DataFrame(named)))


def test_no_series_give_the_same_columns():
    pd.testing.assert_series_equal(terror([]).dtypes, terror(SERIES[:1]).dtypes)


def test_the_new_value_takes_no_part_in_the_model():
    result = terror([with_last(SERIES[0], value) for value in (-1, 0, 100, 1e9)])
    assert len(result[["forecast", "lower", "upper", "model", "outliers"]].drop_duplicates()) == 1


@pytest.mark.parametrize(
    ("options", "k1", "k2"),
    [
        ({"sensitivity": 0}, 4, 5),
        ({}, 3.9, 4.42),
        ({"sensitivity": 2}, 3.3, 3.9),
        ({"sensitivity": 3, "k1": 2}, 2, 4.42),
        ({"k1": 6, "k2": 7}, 6, 7),
    ],
)
def test_verdicts_change_at_k1_and_k2(options, k1, k2):
    series = arma(0, 40)
    row = terror([series], **options).iloc[0]
    stderr = (row.upper - row.forecast) / k1
    ts = np.array([k1 - 0.01, -k1 - 0.01, k2 - 0.01, k2 + 0.01])
    result = terror([with_last(series, row.forecast + t * stderr) for t in ts], **options)
    np.testing.assert_allclose(result.t, ts)
    assert list(result.verdict) == ["accepted", "possible", "possible", "likely"]


def test_the_default_va_grows_with_the_length():
    lengths = 50, 51, 250, 251, 500, 501
    assert [Settings().critical_value(n) for n in lengths] == [3, 3.5, 3.5, 3.8, 3.8, 4]


def test_bad_settings_are_reported_together():
    with pytest.raises(InputError) as error:
        terror(SERIES, frequency=52, sensitivity="high", va=0.1, incon=2)
    for part in ("(MQ) is 52", "(SENS) is 'high'", "(VA) is 0.1", "(INCON) is 2"):
        assert part in str(error.value)


@pytest.mark.parametrize(
    ("series", "options", "message"),
    [
        (SERIES, {"k1": 5}, "above k2"),
        (SERIES, {"int1": 9, "int2": 3}, "before int1"),
        (SERIES, {"workers": 0}, "workers is 0"),
        (SERIES[0], {}, "put it in a list"),
        ("serie", {}, "list or mapping"),
    ],
)
def test_bad_arguments(series, options, message):
    with pytest.raises(InputError, match=message):
        terror(series, **options)
