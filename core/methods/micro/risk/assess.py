"""The risk rule: the probability that a record is wrong, times the size of the error."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from core.methods.micro.risk.density import GoodRecords
from core.methods.micro.risk.duplicates import duplicate_odds
from core.methods.micro.risk.explanations import Explainer, Explanation
from core.methods.micro.risk.kinds import KINDS, complete_rates
from core.methods.micro.risk.panel import Floats, Panel, build_panel
from core.methods.micro.window import Window

COLUMNS = [
    "error_probability",
    "error_size",
    "priority",
    "expected_price",
    "likely_error",
    "likely_value",
    "likely_net_mass",
]
_LIMITS = (1e-30, 1e30)  # figures are held within these, so that no density underflows


def assess_risk(window: Window, rates: Mapping[str, float] | None = None) -> pd.DataFrame:
    """One row for each record of age 0, in order; empty where value or mass is not positive.

    `rates` gives the share of records with each kind of error in `kinds.KINDS`; kinds that it
    leaves out keep their defaults. `priority` is the error, in currency, that a review is
    expected to remove. `likely_error` is the likeliest kind if there is an error at all.
    """
    prior = complete_rates(rates)
    usable = (window.value > 0) & (window.net_mass > 0)
    usable &= np.isfinite(window.value) & np.isfinite(window.net_mass)
    scored = usable[window.age == 0]
    columns = {name: np.full(len(scored), np.nan) for name in COLUMNS}
    columns["likely_error"][:] = -1
    if scored.any():
        rows = np.flatnonzero(usable)
        rows = rows[build_panel(window, rows).relevant()]
        units = window.units[rows]
        figures = (window.value[rows], window.net_mass[rows], np.where(units > 0, units, np.nan))
        value, mass, units = (np.clip(figure, *_LIMITS) for figure in figures)
        for name, column in _assess(build_panel(window, rows), value, mass, units, prior).items():
            columns[name][scored] = column
    kind = pd.Categorical.from_codes(columns["likely_error"].astype(np.int8), list(KINDS))
    return pd.DataFrame({**columns, "likely_error": kind})


def _assess(
    panel: Panel, value: Floats, mass: Floats, units: Floats, rates: dict[str, float]
) -> dict[str, np.ndarray]:
    good = GoodRecords(panel, value, mass, units)
    twins = duplicate_odds(panel, value, mass)
    now = np.flatnonzero(panel.age == 0)
    value, mass, units = value[now], mass[now], units[now]
    explainer = Explainer(good, value, mass, units)
    found = explainer.explain()
    # A second copy overstates both the value and the mass, and its correction is to remove it.
    found["duplicate"] = Explanation(explainer.as_declared * twins, 2 * value, 0 * value, 0 * mass)

    joint = np.array([rates[key] * found[key].likelihood for key in KINDS])
    wrong = joint.sum(axis=0)
    probability = wrong / (wrong + (1 - sum(rates.values())) * explainer.as_declared)
    loss = (joint * np.array([found[key].size for key in KINDS])).sum(axis=0)
    size = np.divide(loss, wrong, out=np.zeros_like(loss), where=wrong > 0)
    best = joint.argmax(axis=0)
    likely_mass = np.choose(best, [found[key].net_mass for key in KINDS])
    believed_mass = np.where((probability > 0.5) & (likely_mass > 0), likely_mass, mass)
    return {
        "error_probability": probability,
        "error_size": size,
        "priority": probability * size,
        "expected_price": np.exp(good.price(np.log(believed_mass)).centre),
        "likely_error": best,
        "likely_value": np.choose(best, [found[key].value for key in KINDS]),
        "likely_net_mass": likely_mass,
    }
