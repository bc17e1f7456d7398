import numpy as np
import pytest

from core.methods.series.expectations import expect
from core.methods.series.settings import SeriesSettings
from core.workflow.checks.series.summary import summary_of


@pytest.mark.parametrize("absent", [[], ["short_note"]], ids=["now", "an earlier run file"])
def test_unchecked_series_are_counted_by_cause_without_their_own_figures(absent):
    gappy = np.r_[np.arange(16.0), np.full(60, np.nan), 1]
    rows = [np.ones(3), np.ones(5), gappy, np.r_[np.ones(30), np.nan]]
    table = expect(rows, SeriesSettings("terror")).assign(flagged=False)
    assert table["note"][0] == "Too few values: 3, where 15 are needed."
    assert summary_of(table.drop(columns=absent))["causes"] == {
        "Too few values": 2,
        "Too many gaps": 1,
        "The new value is missing": 1,
    }
