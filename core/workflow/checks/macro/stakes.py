"""What an estimate puts at stake, and so its place in the queue."""

import numpy as np
import pandas as pd

from core.methods.macro.groups import divide
from core.methods.macro.inputs import Floats
from core.store.workspace import Workspace
from core.workflow.checks.macro.edit import figures
from core.workflow.checks.macro.estimates import Estimates
from core.workflow.checks.priority import by_share, by_stake


def gaps(table: pd.DataFrame, measure: str = "estimate") -> Floats:
    """Observed less expected, in the units of a total or of a ratio's numerator.

    A figure that is missing counts as zero, so all of the other is at stake.
    """
    observed, expected = figures(table, measure)
    if measure != "estimate":
        scale = table.get("expected" if measure == "cv" else "expected_denominator", 1)
        return (np.nan_to_num(observed) - np.nan_to_num(expected)) * np.abs(np.asarray(scale))
    plain = (table["observed"].fillna(0) - table["expected"].fillna(0)).to_numpy(float)
    if "observed_denominator" not in table:
        return plain
    priced = (observed - expected) * table["observed_denominator"].to_numpy(float)
    return np.where(np.isnan(priced), plain, priced)


def stakes(estimates: Estimates, table: pd.DataFrame, measure: str = "estimate") -> pd.Series:
    """For trade, each gap's size in currency. For a table, its share of its item's total."""
    sizes = np.abs(gaps(table, measure))
    if estimates.is_trade:
        return pd.Series(sizes, table.index) * table.get("usual_price", 1)
    items = estimates.item_groups
    expected, observed = (
        items.sums(table[n].abs().to_numpy(float)) for n in ("expected", "observed")
    )
    totals = np.where(expected > 0, expected, observed)
    return pd.Series(divide(sizes, totals[items.codes]), table.index)


def ranking(
    workspace: Workspace, estimates: Estimates, table: pd.DataFrame, measure: str = "estimate"
) -> pd.DataFrame:
    """Every estimate's `priority`, and for trade its `stake`."""
    at_stake = stakes(estimates, table, measure)
    if estimates.is_trade:
        priority = by_stake(workspace, at_stake, estimates.basis.period)
        return pd.DataFrame({"priority": priority, "stake": at_stake})
    return pd.DataFrame({"priority": by_share(at_stake, 1)})


def as_hb_expects(table: pd.DataFrame, result: pd.DataFrame, ratio: str | None) -> pd.DataFrame:
    """A current ratio is held against its group's median, and not against an earlier figure."""
    if ratio != "current":
        return table
    below = table["observed_denominator" if "observed_denominator" in table else "expected"]
    median = result.get("median_ratio", result["score"].median())  # plain fences score the ratio
    held = {"expected_denominator": below} if "observed_denominator" in table else {}
    return table.assign(expected=median * below, **held)
