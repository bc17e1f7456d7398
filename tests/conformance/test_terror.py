"""TERROR against the example in the Banco de España's note, and against JDemetra+ 3.6 on M3."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.terror_data import (
    FACTORS,
    competition,
    flagged,
    flagged_at_equal_alarms,
    reports_t,
)
from core.files.list_out import format_list_out
from core.files.serie import read_serie
from core.methods.series.terror.batch import check_many
from core.methods.series.terror.settings import Settings
from vaglio import terror


def test_only_series_4_of_the_example_is_an_error(shared):
    file = read_serie(shared / "reference/series/serie")
    result = terror([entry.values for entry in file.series], **file.parameters)
    assert list(result.verdict) == ["accepted", "accepted", "accepted", "likely"]
    assert "Likely =\n{ 4, " in format_list_out(result, k1=3.9, k2=4.42)


@pytest.mark.parametrize("frequency", [12, 4])
def test_m3_verdicts_are_as_good_as_those_of_jdemetra(shared, frequency):
    reference = pd.read_csv(shared / "reference/series/jdemetra-m3.csv")
    reference = reference.query("frequency == @frequency and forecast_is_wrong == 0")
    m3 = competition("M3", frequency)
    series = [m3[name] for name in reference.id]
    np.testing.assert_allclose([values[-1] for values in series], reference.actual)
    peer = reference[["t", *(f"t_{name}" for name in list(FACTORS)[1:])]].abs().to_numpy()
    ours = reports_t(series, check_many(series, Settings(frequency)))
    lead = flagged(ours) - flagged(peer)
    assert lead[0] <= 0.5
    assert lead[1:].min() >= -2
    assert flagged_at_equal_alarms(ours, peer)[1:].mean() > flagged(peer)[1:].mean()
