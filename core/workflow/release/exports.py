"""What leaves the workspace: edited data, the decision log, scores and intervals."""

import pandas as pd
import pyarrow as pa
from sqlalchemy import exists, select
from sqlalchemy.orm import aliased

from core.errors import InputError
from core.methods.micro.parameters import Parameters
from core.methods.micro.selection import published_columns
from core.months import choose_period
from core.records import FIELDS, MEASURES
from core.store.models import Case, Decision, Run
from core.store.workspace import Workspace
from core.workflow.checks.prices.domains import acceptance_intervals
from core.workflow.checks.prices.scoring import parameters_of, read_scores
from core.workflow.office.access import Actor, Permission, require
from core.workflow.office.periods import months_in, periods_of
from core.workflow.records.edited import PRICES, edited_month
from core.workflow.review.queue import undecided_in


def export_data(workspace: Workspace, actor: Actor, period: str | None) -> pa.Table:
    require(actor, Permission.MANAGE_DATA)
    return edited_month(workspace, period)


def export_decisions(workspace: Workspace, actor: Actor, period: str | None) -> pd.DataFrame:
    """The whole log, oldest first. Corrected fields have the names that `decide` reads."""
    require(actor, Permission.MANAGE_DATA)
    undo = aliased(Decision)
    columns = {
        "entry": Decision.id,
        "at": Decision.at,
        "who": Decision.who,
        "kind": Case.kind,
        "id": Case.key,
        "period": Case.period,
        "action": Decision.action,
        "changes": Decision.changes,
        "reason": Decision.reason,
        "note": Decision.note,
        "undone": exists().where(undo.undoes_id == Decision.id),
        "undoes": Decision.undoes_id,
        "needs_approval": Decision.needs_approval,
        "lapsed": Case.lapsed,
        "check": Case.source,
        **{f"declared_{name}": getattr(Case, name) for name in FIELDS},
    }
    query = select(*columns.values()).select_from(Decision).join(Case).order_by(Decision.id)
    with workspace.read() as session:
        rows = session.execute(query.where(Case.period == period) if period else query).all()
    if period and not rows and period not in [plan.period for plan in periods_of(workspace)]:
        raise InputError(f"There are no records or decisions for {period}. Check --period.")
    log = pd.DataFrame(rows, columns=list(columns))
    position, changes = list(columns).index("changes"), log.pop("changes")
    for name in reversed(FIELDS):
        log.insert(position, name, [(change or {}).get(name) for change in changes])
    numbers = {f"{prefix}{name}": "float" for name in MEASURES for prefix in ("", "declared_")}
    flags = dict.fromkeys(("undone", "needs_approval", "lapsed"), "bool")
    types = {"entry": "int64", "undoes": "Int64", "at": "datetime64[s]", **numbers, **flags}
    return log.astype(dict.fromkeys(log.columns, "str") | types)


def export_scores(workspace: Workspace, actor: Actor, run_id: int) -> pd.DataFrame:
    require(actor, Permission.MANAGE_DATA)
    with workspace.read() as session:
        run = session.scalar(select(Run).filter_by(id=run_id, source=PRICES))
    if run is None:
        raise InputError(f"There is no run {run_id}. The data page lists them.")
    columns = published_columns(Parameters.from_json(run.parameters))
    return read_scores(workspace.root / str(run.path))[columns]


def export_intervals(workspace: Workspace, actor: Actor, period: str | None) -> pd.DataFrame:
    return acceptance_intervals(workspace, actor, period, parameters_of(workspace))


def undecided_cases(workspace: Workspace, period: str | None) -> int:
    with workspace.read() as session:
        return undecided_in(session, choose_period(period, months_in(session)))


EXPORTS = {"data": export_data, "decisions": export_decisions, "intervals": export_intervals}
