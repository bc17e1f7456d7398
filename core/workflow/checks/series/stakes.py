"""What is at stake in a flagged series, and its place in the queue."""

import numpy as np
import pandas as pd

from core.methods.series.rows import Floats, quantiles
from core.store.models import Run
from core.store.workspace import Workspace
from core.workflow.checks.priority import by_share, by_stake
from core.workflow.checks.series.strata import strata_of


def usual_prices(values: Floats, masses: Floats) -> Floats:
    """Each series' median price over the past months, the last column being the new month."""
    priced = (values[:, :-1] > 0) & (masses[:, :-1] > 0)
    prices = np.divide(
        values[:, :-1], masses[:, :-1], out=np.full(priced.shape, np.nan), where=priced
    )
    return quantiles(prices, [0.5])[0]


def expected_total(table: pd.DataFrame) -> float:
    """The size of a user's table. Its new values would not do, since they may have collapsed."""
    return float(table["forecast"].fillna(table["observed"]).abs().sum())


def with_stakes(workspace: Workspace, run: Run, flagged: pd.DataFrame) -> pd.DataFrame:
    """Add stake, in currency or else empty, and priority."""
    strata, gaps = strata_of(run), flagged["gap"].replace(np.inf, np.nan)
    if strata is None:
        return flagged.assign(stake=np.nan, priority=by_share(gaps, run.inputs["size"]))
    stakes = gaps if strata.measure == "value" else gaps * flagged.get("price", np.nan)
    # Mass without a price, as in a run stored before prices were, stands at the cut-off.
    return flagged.assign(
        stake=stakes, priority=by_stake(workspace, stakes, run.period).where(stakes.notna(), 1)
    )
