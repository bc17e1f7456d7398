import numpy as np
import pytest

from core.methods.micro.intervals import in_order_of_price
from core.methods.micro.window import Window


@pytest.mark.parametrize("count", [0, 1, 2, 1024, 5000])
@pytest.mark.parametrize("scatter", [0, 1e-15, 1e-12, 1])
def test_each_goods_prices_are_in_exact_order_however_close_they_are(count, scatter):
    rng = np.random.default_rng(count)
    mass = rng.choice([1, 3, 7, 0, -1, np.nan], count)
    value = 8.1 * mass * rng.lognormal(0, scatter, count)
    flow, commodity = (rng.integers(n, size=count, dtype=np.int32) for n in (2, 8))
    window = Window(flow, flow, commodity, flow, flow, value, mass, mass)
    good = 2 * commodity + flow
    expected = sorted((good[r], value[r] / mass[r], r) for r in range(count) if mass[r] > 0)
    rows, prices, edges = in_order_of_price(window)
    goods = np.repeat(np.arange(len(edges) - 1), np.diff(edges))
    assert list(zip(goods, prices, rows, strict=True)) == expected
