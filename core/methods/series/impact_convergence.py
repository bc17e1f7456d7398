"""How soon the growth rate settles under each order of review (Banca d'Italia 2004, section 5)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Convergence:
    """Frames have a row for each number of components reviewed, from 0, and a column an order.

    The orders are score, t and revision: the paper's (a), (b) and (c).
    """

    growth: pd.DataFrame
    normalised: pd.DataFrame  # growth over its final value; NaN if that is zero
    order: pd.DataFrame  # the component corrected at each step, from 1
    spearman: dict[str, float]  # of each order with the revisions; NaN if either is all ties


def trace_convergence(
    criteria: dict[str, pd.Series],
    error: pd.Series,
    previous_error: pd.Series,
    total: float,
    previous_total: float,
) -> Convergence:
    """Remove each component's errors from the totals, in falling order of each criterion."""
    # A component without a criterion is reviewed last.
    ranks = pd.DataFrame(criteria).dropna(axis=1, how="all").fillna(-1).rank(ascending=False)
    steps = pd.RangeIndex(len(error) + 1, name="reviewed")
    growth, order = pd.DataFrame(index=steps), pd.DataFrame(index=steps[1:])
    for name, rank in ranks.items():
        turn = np.argsort(rank.to_numpy(), kind="stable")
        last = total - np.r_[0, error.to_numpy()[turn].cumsum()]
        previous = previous_total - np.r_[0, previous_error.to_numpy()[turn].cumsum()]
        growth[name] = last / np.where(previous == 0, np.nan, previous) - 1
        order[name] = error.index[turn].to_flat_index()
    final = growth.iloc[-1]
    spearman = {}
    if "revision" in ranks:
        spearman = ranks.corr()["revision"].drop("revision").to_dict()
    return Convergence(growth, growth / final.where(final.abs() > 1e-12), order, spearman)
