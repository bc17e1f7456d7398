"""Scoring a month again after its release.

Late records shift every interval a little, and so push a few of the others over the cut-off. Those
have been through the check and been published, so they are not asked about now.
"""

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
from numpy.typing import NDArray
from sqlalchemy import select
from sqlalchemy.orm import Session

from core.cases import PRICE
from core.methods.micro.parameters import Parameters
from core.records import FINGERPRINT
from core.store.models import Case, Finding, MonthFile, Release, Run
from core.store.workspace import Workspace
from core.workflow.review.findings import found_by


def passed_before(
    workspace: Workspace,
    period: str,
    parameters: Parameters,
    window: list[int],
    cases: pd.DataFrame,
) -> NDArray[np.bool_]:
    """Which of these cases are new, on records that the last release's scoring let pass.

    None are if that scoring had other parameters or other months to go by.
    """
    with workspace.read() as session:
        run = _released_run(session, period)
        if (
            run is None
            or Parameters.from_json(run.parameters) != parameters
            or _months(session, run.inputs["window"]) != _months(session, window)
        ):
            return np.zeros(len(cases), bool)
        in_force = select(Case.key).where(*found_by(run), Finding.cleared_by.is_(None))
        flagged = session.scalars(in_force).all()
    then = pq.read_table(
        workspace.root / str(run.path),
        columns=["id", FINGERPRINT],
        filters=[(FINGERPRINT, "in", cases["fingerprint"].tolist() or [0])],
    )
    scored = set(zip(*(column.to_pylist() for column in then.columns), strict=True))
    keys = zip(cases["key"], cases["fingerprint"], strict=True)
    return np.array([key in scored for key in keys], bool) & ~cases["key"].isin(flagged).to_numpy()


def _released_run(session: Session, period: str) -> Run | None:
    latest = select(Release.manifest).filter_by(period=period).order_by(Release.number.desc())
    runs = (session.scalar(latest.limit(1)) or {}).get("checks", [])
    return next((session.get(Run, run["run"]) for run in runs if run["check"] == PRICE), None)


def _months(session: Session, files: list[int]) -> set[str]:
    return set(session.scalars(select(MonthFile.period).where(MonthFile.id.in_(files))))
