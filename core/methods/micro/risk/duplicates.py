"""Identical declarations: one sent twice, or a trader's standard lot."""

import numpy as np
import pandas as pd

from core.methods.micro.risk.panel import Floats, Panel, total

GENUINE_TWINS = 0.002  # the share of good records with an identical one in their month
_PRIOR_RECORDS = 10.0


def duplicate_odds(panel: Panel, value: Floats, mass: Floats) -> Floats:
    """For each record of the reference month, the likelihood ratio of its being a second copy.

    Twins share the suspicion equally. It fades where the trader often repeats figures.
    """
    now = np.flatnonzero(panel.age == 0)
    copies = _copies(panel.line[now], value[now], mass[now])
    trader = panel.trader
    traders = len(panel.domain_of_trader)
    suspect = np.bincount(trader[now[copies > 1]], minlength=traders) > 0
    rows = np.flatnonzero(suspect[trader])
    repeated = _copies(trader[rows], value[rows], mass[rows]) > 1
    # The pair under suspicion is no evidence of a habit.
    others = total(trader[rows], repeated.astype(np.float64), traders) - 2
    habit = np.maximum(others, 0) / (np.bincount(trader[rows], minlength=traders) + _PRIOR_RECORDS)
    return (copies > 1) / (GENUINE_TWINS + habit[trader[now]])


def _copies(group: np.ndarray, value: Floats, mass: Floats) -> np.ndarray:
    key = group
    for figure in (value, mass):
        codes, distinct = pd.factorize(figure)
        key, _ = pd.factorize(key * len(distinct) + codes)
    return np.bincount(key)[key]
