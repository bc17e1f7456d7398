"""One scale for the whole queue, on which an aggregate's case compares with a transaction's."""

import pandas as pd

from core.store.workspace import Workspace
from core.workflow.checks.prices.scoring import parameters_of


def by_stake(workspace: Workspace, stakes: pd.Series) -> pd.Series:
    """Amounts in currency, in multiples of the published D, as for a record without mass."""
    return (stakes.abs() / max(parameters_of(workspace).d, 1)).fillna(0)


def by_share(gaps: pd.Series, total: float) -> pd.Series:
    """For a user's table, whose figures are in no known currency: 1 is 0.1% of its total."""
    return (1000 * gaps.abs() / (abs(total) or 1)).fillna(0)
