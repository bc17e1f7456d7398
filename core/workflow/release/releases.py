"""Releases: making one, finding one, and reading its data again."""

import hashlib
from dataclasses import asdict
from datetime import datetime
from importlib.metadata import version
from typing import Any

import pyarrow as pa
from sqlalchemy import exists, func, select
from sqlalchemy.orm import Session, undefer

from core.cases import SAMPLE
from core.errors import InputError
from core.files.writer import table_bytes
from core.methods.micro.identity import content_hashes, digest, with_fingerprints
from core.months import month_name
from core.store.database import as_stored
from core.store.models import Choice, Event, MonthFile, PeriodPlan, Release, Run, now
from core.store.workspace import Workspace
from core.workflow.checks.completeness.estimates import estimates_of_run, traders_run
from core.workflow.checks.interface import Obstacle
from core.workflow.checks.registry import CHECKS
from core.workflow.office.access import Actor, Permission, Role, require
from core.workflow.office.periods import is_closed
from core.workflow.records.snapshots import Snapshot, edited_data, snapshot_in
from core.workflow.release.obstacles import obstacles_at_closing
from core.workflow.release.quality import quality_of, snapshot_of
from core.workflow.review.findings import latest_runs

CLOSED = "Closed the period"


def draft_release(
    workspace: Workspace, actor: Actor, present: Snapshot, obstacles: list[Obstacle], at: datetime
) -> Release:
    """All of a release but its number and reason. It only reads."""
    data, report = edited_data(workspace, present), quality_of(workspace, actor, present, obstacles)
    if completeness := traders_run(workspace, present.period):
        # They rest on earlier months too, which may be revised, so a reference would not do.
        estimates = estimates_of_run(workspace, completeness).to_dict("split", index=False)
        report["estimates"] = as_stored(estimates)
    with workspace.read() as session:
        manifest = {
            "vaglio": version("vaglio"),
            "deliveries": [
                {name: delivery[name] for name in ("number", "name", "sha256", "at", "records")}
                for delivery in report["deliveries"]
            ],
            "checks": _runs_in_force(session, present.period),
            "versions": _versions_in_force(session, at),
            "obstacles": [asdict(obstacle) for obstacle in obstacles],
        }
    return Release(
        period=present.period,
        files=list(present.files),
        last_entry=present.last_entry,
        sha256=hashlib.sha256(table_bytes(data, "csv")).hexdigest(),
        digest=_digest(data),
        totals={flow: stages["edited"] for flow, stages in report["look"]["totals"].items()},
        manifest=manifest,
        report=report,
        reconstructed=False,
        who=actor.name,
        at=at,
    )


def _digest(data: pa.Table) -> str:
    return digest(data, content_hashes(with_fingerprints(data))) if len(data) else ""


def _runs_in_force(session: Session, period: str) -> list[dict[str, Any]]:
    return [
        {"check": r.check, "scope": r.scope, "run": r.id, "at": r.at, "parameters": r.parameters}
        for r in latest_runs(session, Run.period == period, Run.check.in_([*CHECKS, SAMPLE]))
    ]


def _versions_in_force(session: Session, at: datetime) -> list[dict[str, Any]]:
    """Published parameters and rule sets. They are append-only, so a number names one for good."""
    latest = select(func.max(Choice.id)).where(Choice.at <= at).group_by(Choice.topic)
    return [
        {"topic": c.topic, "version": c.id, "name": c.name, "who": c.who, "at": c.at}
        for c in session.scalars(select(Choice).where(Choice.id.in_(latest)).order_by(Choice.id))
    ]


def next_number(session: Session, period: str) -> int:
    return (session.scalar(select(func.max(Release.number)).filter_by(period=period)) or 0) + 1


def reconstruct(workspace: Workspace, period: str | None = None) -> None:
    """Give release 1 to a month, or to every one, that was closed before releases were kept.

    Nothing in a closed month changes, and reopening comes here first, so this is exact at any time.
    """
    unreleased = select(PeriodPlan).where(
        PeriodPlan.closed_at.is_not(None),
        exists().where(MonthFile.period == PeriodPlan.period, MonthFile.state == "current"),
        ~exists().where(Release.period == PeriodPlan.period),
    )
    with workspace.read() as session:
        plans = session.scalars(unreleased.filter_by(period=period) if period else unreleased).all()
    for plan in plans:
        with workspace.read() as session:
            present = snapshot_in(session, plan.period)
            closings = select(Event.detail).filter_by(period=plan.period, what=CLOSED)
            detail = session.scalar(closings.order_by(Event.id.desc()).limit(1)) or ""
        closer = Actor(str(plan.closed_by), Role.SUPERVISOR)
        obstacles = obstacles_at_closing(workspace, plan.period)
        release = draft_release(workspace, closer, present, obstacles, plan.closed_at or now())
        # Format 0001 kept the reason only here, after the count.
        release.why = detail.partition("cases undecided.")[2].strip()
        release.number, release.reconstructed = 1, True
        with workspace.write() as session:
            if next_number(session, plan.period) == 1:
                session.add(release)


def list_releases(workspace: Workspace, actor: Actor, period: str | None = None) -> list[Release]:
    """Oldest first, of one month or of all. They come without their reports."""
    require(actor, Permission.MANAGE_DATA)
    reconstruct(workspace, period)
    releases = select(Release).order_by(Release.period, Release.number)
    with workspace.read() as session:
        return list(session.scalars(releases.filter_by(period=period) if period else releases))


def find_release(workspace: Workspace, actor: Actor, period: str, number: int) -> Release:
    releases = list_releases(workspace, actor, period)
    if not 1 <= number <= len(releases):
        held = f"its latest is {len(releases)}" if releases else "closing it makes the first"
        raise InputError(f"{month_name(period)} has no release {number}: {held}.")
    with workspace.read() as session:
        return session.get_one(Release, releases[number - 1].id, options=[undefer(Release.report)])


def release_meant(
    workspace: Workspace, actor: Actor, period: str, number: int | None
) -> Release | None:
    """The one named, or else the latest of a closed month. None stands for the present data."""
    if number is None:
        number = len(list_releases(workspace, actor, period)) if is_closed(workspace, period) else 0
        if not number:
            return None
    return find_release(workspace, actor, period, number)


def released_data(workspace: Workspace, release: Release, flags: bool = False) -> pa.Table:
    data = edited_data(workspace, snapshot_of(release))
    if _digest(data) != release.digest:
        raise InputError(
            f"Release {release.number} of {month_name(release.period)} no longer gives the data "
            "that were released: a file or the log has been altered. Restore a backup."
        )
    return edited_data(workspace, snapshot_of(release), flags=True) if flags else data
