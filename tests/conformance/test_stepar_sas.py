import pandas as pd
import pytest

import vaglio


@pytest.mark.parametrize(("column", "tolerance"), [("exact", 5e-5), ("printed", 1e-4)])
def test_forecasts_and_limits_of_the_past_example(shared, column, tolerance):
    history = pd.read_csv(shared / "reference/series/sas-past-input.csv")[column]
    printed = pd.read_csv(shared / "reference/series/sas-past-output.csv")
    result = vaglio.stepar([history], lags=8, lead=10)
    for name in ("forecast", "lower", "upper"):
        assert getattr(result, name)[0] == pytest.approx(printed[name].to_numpy(), abs=tolerance)


def test_estimates_of_the_past_example(shared):
    history = pd.read_csv(shared / "reference/series/sas-past-input.csv")["exact"]
    result = vaglio.stepar([history], lags=8)
    # As printed in the SAS/ETS guide to PROC FORECAST.
    assert result.df[0] == 22
    assert result.sigma[0] == pytest.approx(0.2001613, abs=5e-8)
    assert result.trend[0] == pytest.approx([9.4348822, 0.1242648], abs=5e-8)
    assert result.ar[0] == pytest.approx([0.5206294] + [0] * 7, abs=5e-8)
    assert result.describe(0) == "Linear trend, autoregression at lag 1"
