"""One scale for the whole queue, on which an aggregate's case compares with a transaction's."""

import pandas as pd

from core.store.workspace import Workspace
from core.workflow.checks.prices.setting import parameters_in
from core.workflow.review.findings import latest_run


def unit_of_priority(workspace: Workspace, period: str | None = None) -> float:
    """The D with which the period's transactions were scored, or else the published one."""
    with workspace.read() as session:
        run = latest_run(session, period) if period else None
        return max(run.parameters["d"] if run else parameters_in(session).d, 1)


def by_stake(workspace: Workspace, stakes: pd.Series, period: str | None = None) -> pd.Series:
    """Amounts in currency, in multiples of D, as for a record without mass."""
    return (stakes.abs() / unit_of_priority(workspace, period)).fillna(0)


def by_share(gaps: pd.Series, total: float) -> pd.Series:
    """For a user's table, whose figures are in no known currency: 1 is 0.1% of its total."""
    return (1000 * gaps.abs() / (abs(total) or 1)).fillna(0)
