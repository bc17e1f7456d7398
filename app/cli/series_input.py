"""The flags by which `forecast`, `terror` and `impact` are told which series to check."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from app.cli.common import SchedulerOption, WorkspaceOption
from app.cli.flags import flag, takes_flags

_FILE = "A file of series"


def model_flag(text: str, default: str | bool = False) -> Any:
    return flag("The model", text, show_default=default)


def _header(text: str) -> Any:
    return flag(_FILE, text, metavar="HEADER")


@dataclass(frozen=True)
class Wanted:
    """Each field is a flag of all three commands."""

    file: Annotated[
        Path | None,
        typer.Argument(help="A long or wide table, or a serie file.", show_default="the workspace"),
    ] = None
    workspace: WorkspaceOption = None
    period: Annotated[
        str | None, typer.Option(help="The period to check.", show_default="the latest")
    ] = None
    strata: Annotated[
        list[str] | None,
        typer.Option(help="On the workspace: trader, value, mass, chapter or country. Repeatable."),
    ] = None
    months: Annotated[int | None, model_flag("Periods of history.", "60")] = None
    min_age: Annotated[
        int | None, model_flag("Periods needed since the first figure that is not zero.")
    ] = None
    min_active: Annotated[
        float | None, model_flag("The share of those that must not be zero.", "0.5")
    ] = None
    period_column: Annotated[str | None, _header("The periods.")] = None
    name_column: Annotated[list[str] | None, _header("Tells series apart. Repeatable.")] = None
    value_column: Annotated[str | None, _header("A long table's figures.")] = None
    zeros: Annotated[bool, flag(_FILE, "Missing figures are zeros.", "--zeros")] = False
    queue: Annotated[bool, flag(_FILE, "Keep it in the workspace and raise cases.", "--queue")] = (
        False
    )
    top: Annotated[int, typer.Option(metavar="N", min=0, help="Series printed in each list.")] = 20
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Report, and leave the queue as it is.")
    ] = False
    scheduler: SchedulerOption = None


chooses_series = takes_flags("wanted", Wanted)
