"""Commands that take decisions in and send results out."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.common import WorkspaceOption, month_or_none, open_workspace, reads_files, say, tell

if TYPE_CHECKING:
    from core.files.options import ReadOptions

commands = typer.Typer()


class Export(StrEnum):
    DATA = "data"
    DECISIONS = "decisions"
    CASES = "cases"
    INTERVALS = "intervals"
    ESTIMATES = "estimates"


@commands.command()
@reads_files
def decide(
    file: Path,
    options: "ReadOptions",
    workspace: WorkspaceOption = None,
    overrule: Annotated[
        bool,
        typer.Option(
            "--overrule", help="Apply rows that were recorded before, over what was decided since."
        ),
    ] = False,
) -> None:
    """Record a file of decisions: all of them, or none."""
    from app.words.wording import bulk_lines
    from core.workflow.checks.changes import decide_from_file
    from core.workflow.office.access import operator

    report = decide_from_file(open_workspace(workspace), operator(), file, options, overrule)
    tell(*report.notices)
    say(*bulk_lines(report))


@commands.command()
def export(
    what: Export,
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="A .csv, .xlsx or .parquet file to write.")
    ],
    workspace: WorkspaceOption = None,
    period: Annotated[
        str | None, typer.Option(metavar="2025-06", show_default="the latest; for decisions, all")
    ] = None,
) -> None:
    """Write the edited data, decisions, cases, intervals, or estimates of missing trade."""
    from core.files.periods import parse_period
    from core.files.writer import check_destination, write_table
    from core.workflow.office.access import operator
    from core.workflow.release import exports

    check_destination(out)
    opened = open_workspace(workspace)
    if what in (
        Export.DECISIONS,
        Export.CASES,
    ):  # cases on estimates may belong to a quarter or a year
        period = period and (parse_period(period) or period)[:7]
    else:
        period = month_or_none(period)
    table = exports.EXPORTS[what](opened, operator(), period)
    write_table(table, out)
    say(f"Rows written to {out}: {len(table):,}.")
    if what == Export.DATA and (left := exports.undecided_cases(opened, period)):
        tell(f"Cases of this month still undecided: {left:,}.")
