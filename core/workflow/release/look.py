"""The look before signing: what editing did to a month's totals, and the decisions behind that."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import pandas as pd
import pyarrow as pa
from sqlalchemy import func, select
from sqlalchemy.orm import Session, aliased

from core.cases import Action, Kind, State
from core.months import shift_month
from core.records import FIELDS
from core.store.models import Case, Decision
from core.store.workspace import Workspace
from core.workflow.checks.completeness.estimates import estimated_totals, traders_run
from core.workflow.office.access import Actor, Permission, require
from core.workflow.office.periods import months_in
from core.workflow.records.snapshots import Snapshot, declared_and_edited, snapshot_in
from core.workflow.records.totals import edited_totals
from core.workflow.release.sums import MEASURED, PARTS, names_of_parts, sums_by

Row = dict[str, Any]
EARLIER = {"last_month": -1, "year_ago": -12}
HASTY_SECONDS = 2.5
_SURPRISING = 0.1  # of a flow's total
_MOVED, _CORRECTIONS, _HASTY = 10, 20, 200  # rows listed
_LARGE_OF_FLOW, _LARGEST_SHARE = 0.001, 0.1  # either makes a case large
_CASE: tuple[Any, ...] = (
    Case.id.label("case"),
    Case.key.label("id"),
    *(getattr(Case, name) for name in FIELDS),
)


@dataclass(frozen=True)
class Look:
    """Plain rows, because a release stores them."""

    totals: dict[str, dict[str, Row]]  # by flow, then declared, edited and those of EARLIER
    surprises: list[Row]  # totals that editing moved far, and not towards the earlier months'
    moved: dict[str, list[Row]]  # by chapter and by country
    corrections: list[Row]
    hasty: list[Row]  # large cases that were confirmed at a glance
    # By flow, what missing traders are thought to owe. It is never part of the data.
    estimates: dict[str, Row] = field(default_factory=dict)


def look_before_signing(workspace: Workspace, actor: Actor, period: str) -> Look:
    require(actor, Permission.SUPERVISE)
    with workspace.read() as session:
        snapshot = snapshot_in(session, period)
    return look_at(workspace, snapshot)


def look_at(workspace: Workspace, present: Snapshot) -> Look:
    declared, edited = declared_and_edited(workspace, present)
    stages = {"declared": sums_by(declared, ["flow"]), "edited": sums_by(edited, ["flow"])}
    flows = stages["declared"].index.union(stages["edited"].index)
    stages = {stage: sums.reindex(flows, fill_value=0) for stage, sums in stages.items()}
    with workspace.read() as session:
        months = months_in(session)
    for stage, step in EARLIER.items():
        if (month := shift_month(present.period, step)) in months:
            stages[stage] = edited_totals(workspace, month, ["flow"]).set_index("flow")
    by_stage = {stage: sums.to_dict("index") for stage, sums in stages.items()}
    totals = {f: {stage: rows[f] for stage, rows in by_stage.items() if f in rows} for f in flows}
    completeness = traders_run(workspace, present.period)
    estimates = estimated_totals(workspace, completeness) if completeness else {}
    with workspace.read() as session:
        return Look(
            totals,
            list(_surprises(totals)),
            {part: _moved(session, declared, edited, part) for part in PARTS},
            _largest_corrections(session, present.period),
            _hasty(session, present.period, stages["edited"]["value"].abs()),
            estimates if any(flow["traders"] for flow in estimates.values()) else {},
        )


def _surprises(totals: dict[str, dict[str, Row]]) -> Iterator[Row]:
    for flow, stages in totals.items():
        for measure in MEASURED:
            before, after = stages["declared"][measure], stages["edited"][measure]
            earlier = [stages[stage][measure] for stage in EARLIER if stage in stages]
            nearer = any(_distance(after, past) < _distance(before, past) for past in earlier)
            if abs(after - before) > _SURPRISING * abs(before) and not nearer:
                figures = {"declared": before, "edited": after, "compared": bool(earlier)}
                yield {"flow": flow, "measure": measure, **figures}


def _distance(total: float, other: float) -> float:
    return abs(math.log(total / other)) if total > 0 and other > 0 else math.inf


def _moved(session: Session, declared: pa.Table, edited: pa.Table, part: str) -> list[Row]:
    """Those that moved their flow most, in value or in mass."""
    before, after = sums_by(declared, ["flow", part]).align(
        sums_by(edited, ["flow", part]), fill_value=0
    )
    change = (after - before)[MEASURED].abs()
    change = change.where(change > 1e-9 * before[MEASURED].abs(), 0)  # sums in another order
    of_flow = (change / after[MEASURED].abs().groupby("flow").transform("sum")).max(axis=1)
    top = of_flow[of_flow > 0].nlargest(_MOVED).index
    rows = pd.concat([before.add_prefix("declared_"), after], axis=1).loc[top].reset_index()
    rows = rows.rename(columns={part: "code"})
    return rows.assign(name=names_of_parts(session, part, rows["code"].tolist())).to_dict("records")


def _largest_corrections(session: Session, period: str) -> list[Row]:
    said: tuple[Any, ...] = (
        Decision.action,
        Decision.changes,
        Decision.who,
        Decision.reason,
        Decision.note,
    )
    query = select(*_CASE, Case.error_size.label("size"), *said)
    query = query.join(Decision, Decision.id == Case.verdict_id).where(
        Case.period == period,
        Case.queued,
        Case.error_size > 0,
        Decision.action.in_([Action.CORRECT, Action.EXCLUDE]),
    )
    largest = query.order_by(Case.error_size.desc(), Case.id).limit(_CORRECTIONS)
    return [dict(row) for row in session.execute(largest).mappings()]


def _hasty(session: Session, period: str, flows: pd.Series) -> list[Row]:
    own = (Case.period == period, Case.queued, Case.kind == Kind.TRANSACTION)
    size = func.coalesce(Case.stake, func.abs(Case.value), 0)
    count = session.scalar(select(func.count()).where(*own)) or 0
    by_size = select(size).where(*own).order_by(size.desc())
    edge = session.scalar(by_size.offset(int(count * _LARGEST_SHARE)).limit(1)) or 0
    # Cases that were decided together share their seconds.
    fellow = aliased(Decision)
    together = select(func.sum(fellow.seconds)).where(fellow.batch == Decision.batch)
    query = select(*_CASE, Case.version, size.label("size"), Decision.who, Case.seconds)
    query = query.join(Decision, Decision.id == Case.verdict_id).where(
        *own,
        Case.state == State.CONFIRMED,
        size >= min(edge, _LARGE_OF_FLOW * flows.min() if len(flows) else edge),
        Case.seconds < HASTY_SECONDS,
        together.scalar_subquery() < HASTY_SECONDS,
    )
    rows = session.execute(query.order_by(size.desc(), Case.id)).mappings()
    large = (
        dict(row)
        for row in rows
        if row["size"] >= min(edge, _LARGE_OF_FLOW * flows.get(row["flow"], 0))
    )
    return list(islice(large, _HASTY))
