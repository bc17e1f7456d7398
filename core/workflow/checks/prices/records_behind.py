"""The records of an aggregate that best explain why it is far from what was expected."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from sqlalchemy import select

from core.scopes import RECORDS
from core.store.models import Case
from core.store.workspace import Workspace
from core.workflow.checks.prices.scoring import read_scores
from core.workflow.checks.prices.status import run_status
from core.workflow.office.access import Actor, Permission, require
from core.workflow.records.totals import Where, edited_records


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
    excess goes the way of the gap and is a real part of it come first, then the largest. `explains`
    marks the former, and `case` and `state` are those of a record that is in the queue.
    """
    require(actor, Permission.REVIEW)
    columns = ["id", "flow", "commodity", "country", "trader", "value", "net_mass"]
    records = edited_records(workspace, period, columns, where).to_pandas()
    median = np.full(len(records), np.nan)
    if run := run_status(workspace, period).run:
        scores = read_scores(workspace.root / str(run.path))
        among = pc.is_in(pa.array(scores["id"]), pa.array(records["id"].tolist(), pa.string()))
        usual = scores.loc[among.to_numpy(zero_copy_only=False), ["id", "median"]]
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
    first = records.sort_values(["explained", measure, "id"], ascending=[False, False, True]).head(
        most
    )
    queued = select(Case.key, Case.id, Case.state).filter_by(
        period=period, scope=RECORDS, queued=True
    )
    with workspace.read() as session:
        cases = session.execute(queued.where(Case.key.in_(first["id"].tolist()))).all()
    return first.assign(
        explains=first["explained"] > 0,
        case=first["id"].map({case.key: case.id for case in cases}).astype("Int64"),
        state=first["id"].map({case.key: case.state for case in cases}),
    ).drop(columns="explained")
