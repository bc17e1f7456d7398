"""Revisions: between two releases of a month, and their usual indicators across months."""

from dataclasses import dataclass
from itertools import groupby

import pandas as pd
from sqlalchemy import select

from core.errors import InputError
from core.messages import Message, Option
from core.months import month_name
from core.store.models import Release
from core.store.workspace import Workspace
from core.workflow.office.access import Actor, Permission, require
from core.workflow.office.periods import is_closed
from core.workflow.records.snapshots import snapshot_in
from core.workflow.release.comparison import Comparison, compare
from core.workflow.release.quality import snapshot_of
from core.workflow.release.releases import find_release, list_releases
from core.workflow.release.sums import MEASURED


@dataclass(frozen=True)
class Span:
    period: str
    first: int
    last: int | None  # None for the present data


def span_of(
    workspace: Workspace, actor: Actor, period: str, first: int | None, last: int | None
) -> Span:
    """By default the last two releases, or in an open month the last and the present data."""
    count = len(list_releases(workspace, actor, period))
    if not count:
        raise InputError(f"{month_name(period)} has no release yet. Closing it makes the first.")
    if last is None and is_closed(workspace, period):
        last = count
    elif first is None and last == 1:
        told = "No release comes before the first. Name a later one, or {first:give}."
        raise InputError(Message(told, first=Option("from")))
    if first is None:
        first = count if last is None else max(last - 1, 1)
    return Span(period, first, last)


def revision_of(workspace: Workspace, actor: Actor, span: Span) -> Comparison:
    with workspace.read() as session:
        present = snapshot_in(session, span.period)
    later, earlier = (
        present if n is None else snapshot_of(find_release(workspace, actor, span.period, n))
        for n in (span.last, span.first)
    )
    return compare(workspace, earlier, later)


def revised_months(workspace: Workspace, actor: Actor) -> pd.DataFrame:
    """For each month released more than once: period, flow, measure, releases, first and latest."""
    require(actor, Permission.MANAGE_DATA)
    with workspace.read() as session:
        stored = select(Release.period, Release.totals).order_by(Release.period, Release.number)
        releases = session.execute(stored).all()
    rows = []
    for period, own in groupby(releases, lambda release: release.period):
        first, *later = (release.totals for release in own)
        for flow in sorted({*first, *later[-1]}) if later else ():
            for measure in MEASURED:
                ends = (totals.get(flow, {}).get(measure, 0.0) for totals in (first, later[-1]))
                rows.append((period, flow, measure, 1 + len(later), *ends))
    return pd.DataFrame(rows, columns=["period", "flow", "measure", "releases", "first", "latest"])


def revision_indicators(months: pd.DataFrame) -> pd.DataFrame:
    """By flow and measure. With R = latest - first: the means of R and |R|, and each sum over
    that of |latest|.
    """
    revision = months["latest"] - months["first"]
    terms = months.assign(signed=revision, absolute=revision.abs(), size=months["latest"].abs())
    groups = terms.groupby(["flow", "measure"], sort=False)
    means = groups[["signed", "absolute", "size"]].mean()
    size = means["size"].where(means["size"] > 0)
    indicators = {
        "months": groups.size(),
        "mean": means["signed"],
        "mean_absolute": means["absolute"],
        "relative_mean": means["signed"] / size,
        "relative_mean_absolute": means["absolute"] / size,
    }
    return pd.DataFrame(indicators).reset_index()
