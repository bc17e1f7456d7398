"""The methodologist's bench. Trying changes no case; publishing saves a version and rescores."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from sqlalchemy import select
from sqlalchemy.orm import Session

from core.cases import PRICE
from core.methods.micro.parameters import Parameters
from core.methods.micro.selection import NOT_SELECTED, Mask, choose
from core.parallel import Progress
from core.records import FINGERPRINT
from core.scopes import RECORDS
from core.store.models import Case, Finding, Run
from core.store.workspace import Workspace
from core.workflow.checks.prices import scoring
from core.workflow.checks.prices.automatic import plan_for, wanted_corrections
from core.workflow.checks.prices.lessons import last_lesson
from core.workflow.checks.prices.setting import TOPIC
from core.workflow.office.access import Actor, Permission, require
from core.workflow.office.choices import add_choice, check_choice
from core.workflow.office.periods import is_closed, month_of, months_of
from core.workflow.records.declared import current_files, lineage_in
from core.workflow.review.findings import latest_run
from core.workflow.review.membership import AUTOMATIC

TRIAL = "price_trial"  # scores kept for the bench, which raise no cases
_TRIALS_KEPT = 3


@dataclass(frozen=True)
class Bench:
    month: pd.DataFrame
    queued: Mask  # selected by the latest run
    key: str  # changes when the scores do
    inputs: Mapping[str, Any]  # of the run that gave the scores

    @property
    def has_risk(self) -> bool:
        return _has_risk(self.inputs)


def _has_risk(inputs: Mapping[str, Any]) -> bool:
    """With every column that the rule now needs, which runs of earlier releases lack."""
    return inputs.get("last_entry") is not None


def find_bench(
    workspace: Workspace, actor: Actor, period: str, parameters: Parameters
) -> Bench | None:
    """Stored scores that hold for today's records and these interval settings, if any do."""
    require(actor, Permission.ANALYSE)
    with workspace.read() as session:
        window = [file.id for file in current_files(session, period, parameters.window)]
        lineage = {
            code: {str(year): list(sources) for year, sources in years.items()}
            for code, years in lineage_in(session, period, parameters.window).items()
        }
        latest = latest_run(session, period)
        trials = session.scalars(
            select(Run).filter_by(check=TRIAL, period=period).order_by(Run.id.desc())
        )
        fitting = [
            run
            for run in (*trials, latest)
            if run
            and (run.inputs["window"], run.inputs["lineage"]) == (window, lineage)
            and Parameters.from_json(run.parameters).interval_settings
            == parameters.interval_settings
            and (
                parameters.rule != "risk"
                or (_has_risk(run.inputs) and run.parameters["sparse"] == parameters.sparse)
            )
        ]
    if not fitting:
        return None
    path = workspace.root / str(fitting[0].path)
    queued = _queued(path, workspace.root / str(latest.path) if latest else None)
    return Bench(scoring.read_scores(path), queued, path.stem, fitting[0].inputs)


@lru_cache(maxsize=4)
def _queued(bench: Path, run: Path | None) -> Mask:
    if run == bench:
        return scoring.read_scores(bench)["selected"].to_numpy()
    ids = scoring.read_scores(bench)["id"]
    if run is None:
        return np.zeros(len(ids), bool)
    chosen = pq.read_table(run, columns=["id"], filters=[("selected", "=", True)])
    return pc.is_in(pa.array(ids), chosen["id"].combine_chunks()).to_numpy(zero_copy_only=False)


def make_trial(
    workspace: Workspace,
    actor: Actor,
    period: str,
    parameters: Parameters,
    progress: Progress | None = None,
) -> None:
    """Score a month under both rules, for the bench alone."""
    require(actor, Permission.ANALYSE)
    scored = scoring.score(workspace, actor, period, parameters, progress, with_risk=True)
    run = scoring.write_run(workspace, actor, scored, TRIAL)
    with workspace.write() as session:
        session.add(run)
        trials = select(Run).filter_by(check=TRIAL).order_by(Run.id.desc())
        for old in session.scalars(trials.offset(_TRIALS_KEPT)).all():
            session.delete(old)  # the next sweep removes its file


@dataclass(frozen=True)
class QueueEffect:
    selected: int
    entering: int
    leaving: int
    kept: int  # cases that people have acted on, all of which stay
    kept_unselected: int
    corrected: int  # automatically, beside those that are so already
    withdrawn: int  # automatic corrections


def queue_effect(
    workspace: Workspace, actor: Actor, period: str, parameters: Parameters
) -> QueueEffect:
    bench = find_bench(workspace, actor, period, parameters)
    with workspace.read() as session:
        taught = last_lesson(session, period, parameters.window)
    if bench and (parameters.rule != "risk" or bench.inputs["last_entry"] == taught):
        month = bench.month
    else:
        month = scoring.score(workspace, actor, period, parameters).scores
    corrections = wanted_corrections(workspace, period, month, parameters)
    reason = choose(month, parameters)[1]
    chosen = month.loc[reason != NOT_SELECTED, ["id", FINGERPRINT]]
    selected = set(zip(chosen["id"], chosen[FINGERPRINT], strict=True))
    columns = select(Case.key, Case.fingerprint, Case.touched, Case.inclusion, Case.selected)
    with workspace.read() as session:
        cases = session.execute(columns.filter_by(period=period, scope=RECORDS, queued=True)).all()
        others = select(Case.key, Case.fingerprint).filter_by(period=period, scope=RECORDS)
        others = others.join(Finding, Finding.case_id == Case.id).filter_by(cleared_by=None)
        held = set(map(tuple, session.execute(others.where(Finding.check != PRICE))))
        plan = plan_for(session, period, corrections, ())
        automatic = select(Case.key).filter_by(period=period, queued=True).where(AUTOMATIC)
        standing = set(session.scalars(automatic))
    cases = [case for case in cases if case.key not in standing]
    standing -= {each.case.key for each in plan.outdated}
    selected = {key for key in selected if key[0] not in standing}
    queued = {(case.key, case.fingerprint) for case in cases}
    touched = {(case.key, case.fingerprint) for case in cases if case.touched}
    sampled = {(case.key, case.fingerprint) for case in cases if case.inclusion}
    leaving = queued - selected - touched - sampled - held
    dropped = {(case.key, case.fingerprint) for case in cases if case.selected} - selected - held
    moves = selected, selected - queued, leaving, touched, touched & dropped
    return QueueEffect(*map(len, (*moves, plan.new, plan.outdated)))


def publish(
    workspace: Workspace,
    actor: Actor,
    period: str | None,
    parameters: Parameters,
    name: str,
    why: str,
    progress: Progress | None = None,
) -> Run | None:
    """Save a version and, unless the month is closed, its new queue: both or neither."""
    require(actor, Permission.ANALYSE)
    check_choice(name, why)
    months = months_of(workspace)

    def save_version(session: Session) -> None:
        add_choice(session, actor, TOPIC, name, why, parameters.to_json())

    if months and not is_closed(workspace, period := month_of(workspace, period)):
        scored = scoring.score(workspace, actor, period, parameters, progress)
        return scoring.store_run(workspace, actor, scored, also=save_version)
    with workspace.write() as session:
        save_version(session)
    return None
