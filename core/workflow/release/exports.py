"""What leaves the workspace: edited data, the decision log, cases, scores and intervals."""

import pandas as pd
import pyarrow as pa
from sqlalchemy import exists, func, select
from sqlalchemy.orm import aliased

from core.cases import PRICE
from core.errors import InputError
from core.methods.micro.parameters import Parameters
from core.methods.micro.selection import published_columns
from core.records import FIELDS, MEASURES
from core.scopes import RECORDS, source_name
from core.store.models import Case, Decision, Run
from core.store.workspace import Workspace
from core.workflow.checks.completeness.estimates import export_estimates
from core.workflow.checks.prices.domains import acceptance_intervals
from core.workflow.checks.prices.scoring import parameters_of, read_scores
from core.workflow.checks.registry import CHECKS
from core.workflow.office.access import Actor, Permission, require
from core.workflow.office.periods import known_period, month_in
from core.workflow.records.edited import edited_month
from core.workflow.release.case_export import export_cases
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
        "check": Decision.run_id,
        **{f"declared_{name}": getattr(Case, name) for name in FIELDS},
        "declared_value": func.coalesce(Decision.figure, Case.value),
        "case": Case.id,
    }
    query = select(*columns.values()).select_from(Decision).join(Case).order_by(Decision.id)
    with workspace.read() as session:
        rows = session.execute(query.where(Case.period == period) if period else query).all()
        runs = session.execute(
            select(Run.id, Run.check, Run.scope).where(Run.scope != RECORDS)
        ).all()
    if period and not rows:
        known_period(workspace, period)
    log = pd.DataFrame(rows, columns=list(columns))
    # An entry on an aggregate names the check that led its case.
    kinds = {run.id: CHECKS[run.check].subjects.value for run in runs}
    sources = {run.id: source_name(run.check, run.scope) for run in runs}
    log["kind"] = log["check"].map(kinds).astype("str").fillna(log["kind"])
    log["check"] = log["check"].map(sources).astype("str").fillna(source_name(PRICE, RECORDS))
    position, changes = list(columns).index("changes"), log.pop("changes")
    for name in reversed(FIELDS):
        log.insert(position, name, [(change or {}).get(name) for change in changes])
    numbers = {f"{prefix}{name}": "float" for name in MEASURES for prefix in ("", "declared_")}
    flags = dict.fromkeys(("undone", "needs_approval", "lapsed"), "bool")
    types = {
        "entry": "int64",
        "case": "int64",
        "undoes": "Int64",
        "at": "datetime64[s]",
        **numbers,
        **flags,
    }
    return log.astype(dict.fromkeys(log.columns, "str") | types)


def export_scores(workspace: Workspace, actor: Actor, run_id: int) -> pd.DataFrame:
    require(actor, Permission.MANAGE_DATA)
    with workspace.read() as session:
        run = session.scalar(select(Run).filter_by(id=run_id, check=PRICE))
    if run is None:
        raise InputError(f"There is no run {run_id}. The data page lists them.")
    columns = published_columns(Parameters.from_json(run.parameters))
    return read_scores(workspace.root / str(run.path))[columns]


def export_intervals(workspace: Workspace, actor: Actor, period: str | None) -> pd.DataFrame:
    return acceptance_intervals(workspace, actor, period, parameters_of(workspace))


def undecided_cases(workspace: Workspace, period: str | None) -> int:
    with workspace.read() as session:
        return undecided_in(session, month_in(session, period))


EXPORTS = {
    "data": export_data,
    "decisions": export_decisions,
    "intervals": export_intervals,
    "cases": export_cases,
    "estimates": export_estimates,
}
