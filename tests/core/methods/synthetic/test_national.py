import numpy as np
import pandas as pd
import pytest

from core.errors import InputError
from core.methods.synthetic.national import national_month

SMALL = {"records": 20_000, "commodities": 250}


def test_months_come_in_any_order_and_share_their_prices():
    later = national_month(13, **SMALL)
    earlier = national_month(12, **SMALL)
    pd.testing.assert_frame_equal(later, national_month(13, **SMALL))
    assert (len(later), *later["period"].unique()) == (20_000, "2021-02")
    assert later["id"].is_unique
    prices = [
        np.log(month["value"] / month["net_mass"].where(month["net_mass"] > 0))
        .groupby([month["commodity"], month["trader"]], observed=True)
        .median()
        for month in (earlier, later)
    ]
    assert 0 < (prices[0] - prices[1]).abs().median() < 0.25


def test_a_giant_commodity_takes_its_share():
    month = national_month(0, giant_share=0.3, **SMALL)
    assert month["commodity"].value_counts(normalize=True).max() == pytest.approx(0.35, abs=0.08)


def test_bad_arguments_are_refused_together():
    with pytest.raises(InputError, match=r"(?s)index is -1.*giant_share is 2"):
        national_month(-1, giant_share=2)
