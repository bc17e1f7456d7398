"""The command that takes decisions in."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.common import WorkspaceOption, open_workspace, reads_files, say, tell

if TYPE_CHECKING:
    from core.files.options import ReadOptions

commands = typer.Typer()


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
