"""Commands that take a month to its release: the deadline, the sample, closing and the report."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.common import (
    OutOption,
    PeriodOption,
    ReleaseOption,
    WorkspaceOption,
    formats_of,
    month_or_none,
    open_workspace,
    say,
    show_table,
    tell,
)

if TYPE_CHECKING:
    from core.store.workspace import Workspace
    from core.workflow.checks.interface import Obstacle

commands = typer.Typer()
periods = typer.Typer(help="Set a period's deadline, close it or reopen it.", no_args_is_help=True)
commands.add_typer(periods, name="period")


def _month(workspace: Path | None, period: str | None) -> tuple["Workspace", str]:
    from core.workflow.office.periods import month_of

    opened = open_workspace(workspace)
    return opened, month_of(opened, month_or_none(period))


@periods.command()
def deadline(
    day: Annotated[datetime, typer.Argument(formats=["%Y-%m-%d"])],
    workspace: WorkspaceOption = None,
    period: PeriodOption = None,
) -> None:
    """Set the day by which review must end."""
    from core.workflow.office.access import operator
    from core.workflow.office.periods import set_deadline

    opened, month = _month(workspace, period)
    set_deadline(opened, operator(), month, day.date())
    say(f"The deadline of {month} is {day:%Y-%m-%d}.")


@periods.command()
def close(
    workspace: WorkspaceOption = None,
    period: PeriodOption = None,
    why: Annotated[str, typer.Option(help="For the record. Needed if cases are undecided.")] = "",
    strict: Annotated[
        bool, typer.Option("--strict", help="Refuse if anything stands in the way.")
    ] = False,
) -> None:
    """Freeze a month's records and decisions, as its next release."""
    from app.words.completeness import ESTIMATES, estimates_table
    from app.words.obstacles import surprise_sentence
    from app.words.releases import totals_table
    from core.workflow.office.access import operator
    from core.workflow.release.closing import Obstructed, close_period

    opened, month = _month(workspace, period)
    try:
        closing = close_period(opened, operator(), month, why, strict=strict)
    except Obstructed as refusal:
        _warn_of(opened, refusal.obstacles)
        raise
    _warn_of(opened, closing.obstacles)
    say(f"{month} is closed.")
    if release := closing.release:
        look, write = release.report["look"], formats_of(opened)
        tell(*(surprise_sentence(row, write) for row in look["surprises"]), prefix="Warning: ")
        say(
            f"This is release {release.number}. The SHA-256 of its data as CSV is {release.sha256}."
        )
        show_table(*totals_table(month, look["totals"], write), "Totals")
        if look["estimates"]:
            show_table(*estimates_table(look["estimates"], write), ESTIMATES)


def _warn_of(opened: "Workspace", obstacles: Sequence["Obstacle"]) -> None:
    from app.words.obstacles import obstacle_sentence

    write = formats_of(opened)
    tell(*(obstacle_sentence(obstacle, write) for obstacle in obstacles), prefix="Warning: ")


@periods.command()
def reopen(
    why: Annotated[str, typer.Option(help="The reason, for the record.")],
    workspace: WorkspaceOption = None,
    period: PeriodOption = None,
) -> None:
    """Allow changes to a closed month again."""
    from core.workflow.office.access import operator
    from core.workflow.release.closing import reopen_period

    opened, month = _month(workspace, period)
    reopen_period(opened, operator(), month, why)
    say(f"{month} is open.")


@commands.command()
def releases(
    workspace: WorkspaceOption = None,
    period: Annotated[str | None, typer.Option(metavar="2025-06", show_default="all")] = None,
    out: OutOption = None,
) -> None:
    """List the releases, and how much they have been revised."""
    from app.words.releases import INDICATORS_MEAN, indicators_table
    from core.files.writer import check_destination, write_table
    from core.workflow.office.access import operator
    from core.workflow.release.exports import export_releases
    from core.workflow.release.revisions import revised_months, revision_indicators

    if out:
        check_destination(out)
    opened = open_workspace(workspace)
    table = export_releases(opened, operator(), month_or_none(period))
    if out:
        write_table(table, out)
    if table.empty:
        say("There is no release yet. vaglio period close makes one.")
        return
    rows = [
        [
            r["period"],
            r["release"],
            f"{r['at']:%Y-%m-%d}",
            r["who"],
            r["records"],
            round(r["value"]),
            r["sha256"][:12],
            "(reconstructed) " * r["reconstructed"] + r["why"],
        ]
        for r in table.to_dict("records")
    ]
    show_table(["Month", "Release", "On", "By", "Records", "Value", "SHA-256", "Why"], rows)
    if period is None and len(months := revised_months(opened, operator())):
        show_table(*indicators_table(revision_indicators(months), formats_of(opened)), "Revisions")
        say(INDICATORS_MEAN)


@commands.command()
def sample(
    size: Annotated[
        int | None, typer.Argument(help="Records to draw. Without it, see what each size buys.")
    ] = None,
    workspace: WorkspaceOption = None,
    period: PeriodOption = None,
    top_up: Annotated[
        bool, typer.Option("--top-up", help="Add these to the month's sample.")
    ] = False,
) -> None:
    """Mix an audit sample of unselected records into the queue."""
    from app.words import error_left
    from core.workflow.office.access import operator
    from core.workflow.release.audit_sample import advise, draw_audit_sample

    opened, month = _month(workspace, period)
    write = formats_of(opened)
    if size is None:
        advice = advise(opened, operator(), month)
        show_table(*error_left.precision_table(advice, write))
        say(error_left.precision_note(advice, write), error_left.suggestion(advice, write))
        return
    drawn = draw_audit_sample(opened, operator(), month, size, top_up=top_up)
    say(f"{drawn:,} records of {month} joined the queue.")
    if more := advise(opened, operator(), month, sizes=()).suggested:
        tell(f"The sample is too small to tell. Add to it with vaglio sample {more} --top-up.")


@commands.command()
def report(
    out: Annotated[Path, typer.Option(metavar="FILE", help="An .html or .xlsx file to write.")],
    workspace: WorkspaceOption = None,
    period: PeriodOption = None,
    release: ReleaseOption = None,
) -> None:
    """Write a month's quality report."""
    from app.reports.quality import FORMATS, report_bytes
    from core.files.writer import check_destination, replacing
    from core.workflow.office.access import operator
    from core.workflow.release.exports import export_report, month_meant

    extension = check_destination(out, FORMATS)
    opened = open_workspace(workspace)
    month = month_meant(opened, month_or_none(period))
    facts, found = export_report(opened, operator(), month, release)
    with replacing(out) as stream:
        stream.write(report_bytes(facts, found, extension))
    say(f"The report on {month}{f', release {found.number},' if found else ''} is in {out}.")
