"""The error that is left: a probability sample of the unselected records, and what it shows."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from sqlalchemy import select

from core.cases import DECIDED, SAMPLE
from core.errors import Conflict, InputError
from core.methods.micro.audit import (
    RemainingError,
    draw_sample,
    inclusion_probabilities,
    remaining_error,
)
from core.months import month_name
from core.scopes import RECORDS
from core.store.bulk import upsert
from core.store.models import Case, Event, Finding, Run
from core.store.workspace import Workspace
from core.workflow.checks.prices.scoring import read_scores
from core.workflow.checks.prices.status import run_status
from core.workflow.office.access import Actor, Permission, require
from core.workflow.office.periods import require_open
from core.workflow.records.declared import current_files
from core.workflow.review.cases import IDENTITY, new_cases
from core.workflow.review.findings import latest_run
from core.workflow.review.membership import requeue


def draw_audit_sample(
    workspace: Workspace,
    actor: Actor,
    period: str,
    size: int,
    rng: np.random.Generator | None = None,
) -> int:
    """Mix a sample into the queue. A month has one, so that nobody can draw until it looks good."""
    require(actor, Permission.SUPERVISE)
    status, rng = run_status(workspace, period), rng or np.random.default_rng()
    if status.run is None or status.stale:
        raise InputError(
            f"Score {month_name(period)} first: the sample is of its unselected records."
        )
    month = read_scores(workspace.root / str(status.run.path))
    own = (Case.period == period, Case.scope == RECORDS, Case.queued)
    with workspace.read() as session:
        queue = session.execute(select(Case.key, Case.priority).where(*own)).all()
    frame = month[~month["selected"] & ~month["id"].isin([case.key for case in queue])]
    if frame.empty:
        raise InputError("Every record is in the queue already, so there is nothing to sample.")
    risk = frame["priority" if "error_probability" in frame else "potential_error"]
    chance = inclusion_probabilities(risk, frame[["value", "net_mass"]], size)
    drawn = draw_sample(chance, rng)
    # Priorities borrowed from the queue spread the sample through it and tell nothing.
    priority = rng.choice([case.priority for case in queue] or [1.0], len(drawn))
    told = {"inclusion": chance[drawn], "priority": priority, "reason": None, "stake": None}
    cases = new_cases(period, frame.iloc[drawn]).assign(**told)
    totals = frame.groupby(frame["commodity"].astype("str").str[:2])[["value", "net_mass"]].sum()
    summary = {"frame": len(frame), "drawn": len(drawn), "totals": totals.to_dict("index")}
    with workspace.write() as session:
        require_open(session, [period])
        if latest_run(session, period, SAMPLE):
            raise InputError(f"{month_name(period)} already has its sample.")
        if [file.id for file in current_files(session, period)] != status.run.inputs["month"]:
            raise Conflict("The month's records changed meanwhile. Score it again.")
        inputs = {"run": status.run.id, "month": status.run.inputs["month"]}
        session.add(
            Run(
                check=SAMPLE,
                scope=RECORDS,
                period=period,
                parameters={"size": size},
                inputs=inputs,
                summary=summary,
                who=actor.name,
            )
        )
        upsert(session, Case, cases, IDENTITY, list(told))
        requeue(session, Case.period == period, Case.inclusion.is_not(None))
        detail = f"{len(drawn):,} of {len(frame):,} unselected records"
        session.add(
            Event(who=actor.name, period=period, what="Drew the audit sample", detail=detail)
        )
    return len(drawn)


@dataclass(frozen=True)
class ErrorLeft:
    estimate: RemainingError
    totals: pd.DataFrame  # declared value and mass of the sampled population, by chapter
    population: int
    caveat: str  # empty while the sample stands for all the unselected records


def error_left(workspace: Workspace, actor: Actor, period: str) -> ErrorLeft | None:
    require(actor, Permission.SUPERVISE)
    columns = {
        "probability": Case.inclusion,
        "chapter": Case.chapter,
        "decided": Case.state.in_(DECIDED),
        "value": Case.value,
        "net_mass": Case.net_mass,
        "value_error": Case.value_error,
        "net_mass_error": Case.mass_error,
    }
    own = (Case.period == period, Case.scope == RECORDS)
    with workspace.read() as session:
        draw, run = latest_run(session, period, SAMPLE), latest_run(session, period)
        if draw is None or run is None:
            return None
        sampled = select(*columns.values()).where(
            *own, Case.inclusion.is_not(None), ~Case.lapsed, ~Case.selected
        )
        sample = pd.DataFrame(session.execute(sampled).all(), columns=list(columns))
        files = [file.id for file in current_files(session, period)]
        cleared = (Finding.case_id == Case.id, Finding.cleared_by > draw.inputs["run"])
        released = select(Case.id).where(*own, ~Case.queued, ~Case.lapsed, *cleared)
        dropped = session.scalar(released.limit(1))
    caveat = ""
    if files != draw.inputs["month"]:
        caveat = (
            "Deliveries have changed since the sample was drawn. It says nothing of new records."
        )
    elif dropped:
        caveat = "Cases have left the queue since the sample was drawn. It says nothing of those."
    totals = pd.DataFrame.from_dict(draw.summary["totals"], orient="index")
    estimate = remaining_error(sample.astype({"decided": bool}), chapters=totals.index)
    return ErrorLeft(estimate, totals, draw.summary["frame"], caveat)
