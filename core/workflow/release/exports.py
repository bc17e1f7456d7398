"""What leaves the workspace: data, releases, the decision log, cases, scores and intervals."""

import orjson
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
from core.store.models import Case, Decision, Release, Run
from core.store.workspace import Workspace
from core.workflow.checks.completeness.estimates import present_estimates
from core.workflow.checks.prices.domains import acceptance_intervals
from core.workflow.checks.prices.scoring import read_scores
from core.workflow.checks.prices.setting import parameters_of
from core.workflow.checks.registry import CHECKS
from core.workflow.office.access import Actor, Permission, require
from core.workflow.office.periods import known_period, month_in
from core.workflow.records.snapshots import edited_data, snapshot_in
from core.workflow.release.case_export import export_cases
from core.workflow.release.obstacles import obstacles_of
from core.workflow.release.quality import Facts, quality_of
from core.workflow.release.releases import find_release, list_releases, release_meant, released_data
from core.workflow.review.queue import undecided_in


def export_data(
    workspace: Workspace,
    actor: Actor,
    period: str | None,
    release: int | None = None,
    flags: bool = False,
) -> pa.Table:
    """A release, or the present data, which in a closed month are its latest release."""
    require(actor, Permission.MANAGE_DATA)
    period = month_meant(workspace, period)
    if found := release_meant(workspace, actor, period, release):
        return released_data(workspace, found, flags)
    with workspace.read() as session:
        present = snapshot_in(session, month_in(session, period))
    return edited_data(workspace, present, flags)


def month_meant(workspace: Workspace, period: str | None) -> str:
    """A month keeps its releases even when all its records have been withdrawn."""
    with workspace.read() as session:
        released = session.scalar(select(Release.period).filter_by(period=period).limit(1))
        return released or month_in(session, period)


def export_releases(workspace: Workspace, actor: Actor, period: str | None) -> pd.DataFrame:
    sums = ("records", "value", "net_mass")
    rows = [
        (
            r.period,
            r.number,
            r.at,
            r.who,
            r.why,
            *tuple(sum(flow[name] for flow in r.totals.values()) for name in sums),
            r.sha256,
            r.reconstructed,
        )
        for r in list_releases(workspace, actor, period)
    ]
    types = {"period": "str", "release": "int64", "at": "datetime64[s]", "who": "str", "why": "str"}
    types |= {"records": "int64", "value": "float", "net_mass": "float"}
    types |= {"sha256": "str", "reconstructed": "bool"}
    return pd.DataFrame(rows, columns=list(types)).astype(types)


def export_estimates(
    workspace: Workspace, actor: Actor, period: str | None, release: int | None = None
) -> pd.DataFrame:
    """Those of a release, or the present ones."""
    require(actor, Permission.MANAGE_DATA)
    period = month_meant(workspace, period)
    found = release_meant(workspace, actor, period, release)
    if found and "estimates" in found.report:
        return pd.DataFrame(**found.report["estimates"])
    if release:
        raise InputError(f"Release {release} has no estimates: completeness had not been checked.")
    return present_estimates(workspace, actor, period)


def export_report(
    workspace: Workspace, actor: Actor, period: str, release: int | None = None
) -> tuple[Facts, Release | None]:
    """The facts of a release's report, or of an open month's as it now stands."""
    require(actor, Permission.SUPERVISE)
    if found := release_meant(workspace, actor, period, release):
        return found.report, found
    with workspace.read() as session:
        present = snapshot_in(session, month_in(session, period))
    return quality_of(workspace, actor, present, obstacles_of(workspace, period)), None


def export_manifest(
    workspace: Workspace, actor: Actor, period: str, release: int | None = None
) -> tuple[bytes, Release]:
    """As JSON. By default that of the month's latest release."""
    latest = max(len(list_releases(workspace, actor, period)), 1)
    found = find_release(workspace, actor, period, latest if release is None else release)
    heading = {"period": period, "release": found.number}
    own = ("at", "who", "why", "reconstructed", "sha256", "totals", "last_entry")
    manifest = heading | {name: getattr(found, name) for name in own} | found.manifest
    return orjson.dumps(manifest, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE), found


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
    "decisions": export_decisions,
    "intervals": export_intervals,
    "cases": export_cases,
}
