"""Thousandfold falls planted in real trade. `python -m benchmarks.falls` tries more of it."""

import pytest

from benchmarks.falls import CHECKS, figures, meets_targets
from benchmarks.falls_data import KEPT_BACK, brazil_series, comext_series


@pytest.mark.parametrize("source", ["Brazil", "Comext"])
def test_falls_are_found_and_published_figures_are_not_flagged(shared, source):
    if source == "Brazil":
        series, months = brazil_series(shared, ["commodity", "country"]), [29, 30]
    else:
        series, months = comext_series(shared, KEPT_BACK[:2], "VALUE_IN_EUROS"), [35]
    for method in ("forecast", "terror"):
        found = figures(series, months, CHECKS[method])
        assert meets_targets(found, method), found
