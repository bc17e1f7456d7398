"""Totals of the edited transactions, and the records behind one of them."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from core.store.workspace import Workspace
from core.workflow.access import Actor, Permission, require
from core.workflow.records import edited_month
from core.workflow.scoring import read_scores, run_status

PREFIXES = {"chapter": 2, "heading": 4}
DIMENSIONS = ("flow", *PREFIXES, "commodity", "country", "trader")
Where = Mapping[str, str | None]  # dimension: code, or None for the records without one


def _records(workspace: Workspace, period: str, columns: Sequence[str], where: Where) -> pa.Table:
    wanted = [*columns, *where]
    stored = dict.fromkeys("commodity" if name in PREFIXES else name for name in wanted)
    records = edited_month(workspace, period, list(stored))
    for name in PREFIXES.keys() & set(wanted):
        records = records.append_column(
            name, pc.utf8_slice_codeunits(records["commodity"], 0, PREFIXES[name])
        )
    for name, code in where.items():
        records = records.filter(
            records[name].is_null() if code is None else pc.equal(records[name], code)
        )
    return records.select(columns)


def edited_totals(
    workspace: Workspace, period: str, by: Sequence[str], where: Where | None = None
) -> pd.DataFrame:
    """The columns `by` (of DIMENSIONS), then value, net_mass and records, for one month."""
    records = _records(workspace, period, [*by, "value", "net_mass"], where or {})
    from_zero = pc.ScalarAggregateOptions(min_count=0)
    sums = [("value", "sum", from_zero), ("net_mass", "sum", from_zero), ([], "count_all")]
    totals = records.group_by(list(by), use_threads=False).aggregate(sums)
    return totals.rename_columns([*by, "value", "net_mass", "records"]).to_pandas()


def records_behind(
    workspace: Workspace,
    actor: Actor,
    period: str,
    where: Where,
    measure: str,
    gap: float,
    most: int = 15,
) -> pd.DataFrame:
    """The edited records of an aggregate that best explain its `gap`, observed less expected.

    `excess` is how far a record's `measure` lies from what its usual price implies. Records whose
    excess goes the way of the gap and is a real part of it come first, then the largest.
    """
    require(actor, Permission.REVIEW)
    columns = ["id", "flow", "commodity", "country", "trader", "value", "net_mass"]
    records = _records(workspace, period, columns, where).to_pandas()
    median = np.full(len(records), np.nan)
    if run := run_status(workspace, period).run:
        scores = read_scores(workspace.root / str(run.path))
        usual = scores.loc[scores["id"].isin(records["id"]), ["id", "median"]]
        median = records[["id"]].merge(usual, how="left")["median"].to_numpy()
    value, mass = (records[name].fillna(0).to_numpy() for name in ("value", "net_mass"))
    excess = value - mass * median if measure == "value" else mass - value / median
    if measure == "value":  # a missing mass says nothing against the value
        excess = np.where(mass > 0, excess, np.nan)
    explained = np.nan_to_num(excess) * np.sign(gap)
    records = records.assign(
        usual_price=median,
        excess=excess,
        share=records[measure] / (records[measure].sum() or np.nan),
        explained=np.where(explained > 0.05 * abs(gap), explained, 0),
    )
    return (
        records.sort_values(["explained", measure], ascending=False)
        .head(most)
        .drop(columns="explained")
    )
