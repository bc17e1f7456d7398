"""Thirty months of steady synthetic trade, ending in June 2025."""

import numpy as np
import pandas as pd

from core.methods.series.settings import SeriesSettings
from core.workflow.checks.series.runs import store_check
from core.workflow.checks.series.trade import check_trade
from tests.builders import JUNE, METHODOLOGIST

MONTHS = pd.period_range(end=JUNE, periods=30, freq="M").astype(str).tolist()
LINES = {
    "horses": ("export", "01012100", "NA", "T1"),
    "laptops": ("export", "84713000", "US", "T2"),
    "mules": ("export", "01019000", "DE", "T2"),
    "coffee": ("import", "09011100", "BR", "T3"),
}


def months_of_trade():
    """Each line ships twice a month, for about 1,000. In June, horses-0 is 100 times too dear."""
    rng = np.random.default_rng(0)
    rows = [
        (f"{name}-{n}", period, *codes, round(rng.uniform(950, 1050)), round(rng.uniform(95, 105)))
        for period in MONTHS
        for name, codes in LINES.items()
        for n in range(2)
    ]
    names = ["id", "period", "flow", "commodity", "country", "trader", "value", "net_mass"]
    frame = pd.DataFrame(rows, columns=names)
    frame.loc[(frame["id"] == "horses-0") & (frame["period"] == JUNE), "value"] = 100_000
    return frame


def checked(workspace, strata="trader", method="forecast", **settings):
    checks = {strata: SeriesSettings(method, **settings)}
    return next(check_trade(workspace, METHODOLOGIST, None, checks, "export"))


def run_check(workspace, *arguments, **settings):
    return store_check(workspace, METHODOLOGIST, checked(workspace, *arguments, **settings))
