"""The facts of a month's quality report."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd
from sqlalchemy import Row, func, select

from core.store.models import Case, Decision, Delivery, MonthFile, Run
from core.store.month_files import read_month
from core.store.workspace import Workspace
from core.workflow.checks.prices.status import run_status
from core.workflow.office.access import Actor, Permission, require
from core.workflow.office.periods import month_in
from core.workflow.records.declared import current_files, paths_of
from core.workflow.records.edited import edited_month
from core.workflow.release.audit_sample import ErrorLeft, error_left
from core.workflow.release.workload import Workload, workload_of


@dataclass(frozen=True)
class Quality:
    period: str
    deliveries: Sequence[Row[Delivery, int]]  # with its records in this month
    run: Run | None
    stale: bool
    totals: pd.DataFrame  # by stage (declared, edited) and flow: records, value, net_mass
    workload: Workload
    reasons: dict[str | None, int]  # of the corrections and exclusions in force
    error_left: ErrorLeft | None


def quality_of(workspace: Workspace, actor: Actor, period: str) -> Quality:
    require(actor, Permission.SUPERVISE)
    columns = ["flow", "value", "net_mass"]
    with workspace.read() as session:
        files = current_files(session, month_in(session, period))
        delivered = select(Delivery, MonthFile.rows).join(MonthFile).order_by(Delivery.id)
        deliveries = list(session.execute(delivered.where(MonthFile.id.in_([f.id for f in files]))))
        wrong = select(Decision.reason, func.count()).join(Case, Case.verdict_id == Decision.id)
        wrong = wrong.where(
            Case.period == period, Case.queued, Decision.action.in_(["correct", "exclude"])
        )
        reasons = dict(session.execute(wrong.group_by(Decision.reason)).all())
    stages = {
        "declared": read_month(paths_of(workspace, files), columns),
        "edited": edited_month(workspace, period, columns),
    }
    sums = {"records": ("flow", "size"), "value": ("value", "sum"), "net_mass": ("net_mass", "sum")}
    totals = pd.concat(
        {name: t.to_pandas().groupby("flow").agg(**sums) for name, t in stages.items()}
    )
    status = run_status(workspace, period)
    return Quality(
        period,
        deliveries,
        status.run,
        status.stale,
        totals,
        workload_of(workspace, actor, period),
        reasons,
        error_left(workspace, actor, period),
    )
