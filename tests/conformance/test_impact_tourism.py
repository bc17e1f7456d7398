import pandas as pd
import pytest

import vaglio


@pytest.mark.parametrize("forecaster", ["terror", "stepar"])
def test_the_score_settles_real_growth_sooner_than_t(shared, forecaster):
    trips = pd.read_csv(shared / "data/tourism/trips.csv")
    true = trips.pivot(index="period", columns=["region", "purpose"], values="trips")
    by_size = true.iloc[-1].sort_values(ascending=False).index
    first = true.copy()
    first.loc[first.index[-1], by_size[:3]] *= 2
    first.loc[first.index[-1], by_size[150:170]] *= 5

    result = vaglio.impact(first, forecaster=forecaster, previous_final=True)
    chart = result.convergence(true.iloc[-1])
    final = true.iloc[-1].sum() / true.iloc[-2].sum() - 1
    gap = (chart.growth - final).abs()
    assert result.table["score"].notna().all()
    assert set(chart.order["score"].iloc[:3]) == set(by_size[:3])
    assert gap.iloc[-1].max() < 1e-12
    assert (
        gap["revision"].iloc[:20].sum() <= gap["score"].iloc[:20].sum() < gap["t"].iloc[:20].sum()
    )
