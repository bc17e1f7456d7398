"""The command that sends results out."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.common import (
    ReleaseOption,
    WorkspaceOption,
    formats_of,
    month_or_none,
    open_workspace,
    say,
    show_table,
    tell,
)
from core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from core.store.workspace import Workspace

commands = typer.Typer()


class Export(StrEnum):
    DATA = "data"
    DECISIONS = "decisions"
    CASES = "cases"
    INTERVALS = "intervals"
    ESTIMATES = "estimates"
    REVISIONS = "revisions"
    MANIFEST = "manifest"


_OWN_FLAGS = {
    "--release": (Export.DATA, Export.ESTIMATES, Export.MANIFEST),
    "--flags": (Export.DATA,),
    "--from": (Export.REVISIONS,),
    "--to": (Export.REVISIONS,),
}


@commands.command()
def export(
    what: Export,
    out: Annotated[
        Path,
        typer.Option(metavar="FILE", help="A .csv, .xlsx or .parquet file; a manifest is .json."),
    ],
    workspace: WorkspaceOption = None,
    period: Annotated[
        str | None, typer.Option(metavar="2025-06", show_default="the latest; for decisions, all")
    ] = None,
    release: ReleaseOption = None,
    flags: Annotated[
        bool, typer.Option("--flags", help="Add each record's status and its declared fields.")
    ] = False,
    first: Annotated[
        int | None, typer.Option("--from", metavar="N", help="Revisions since this release.")
    ] = None,
    last: Annotated[
        int | None, typer.Option("--to", metavar="N", help="Revisions up to this release.")
    ] = None,
) -> None:
    """Write the data, the log, cases, intervals, estimates, revisions or a manifest."""
    from core.files.periods import parse_period
    from core.files.writer import FORMATS, check_destination, replacing, write_table
    from core.workflow.office.access import operator
    from core.workflow.release import exports

    for (flag, takers), given in zip(
        _OWN_FLAGS.items(), (release, flags or None, first, last), strict=True
    ):
        if given is not None and what not in takers:
            raise InputError(f"{flag} goes with export {takers[0]}, not with export {what}.")
    check_destination(out, ("json",) if what == Export.MANIFEST else FORMATS)
    opened = open_workspace(workspace)
    if what in (Export.DECISIONS, Export.CASES):
        # Cases on estimates may belong to a quarter or a year.
        period = period and (parse_period(period) or period)[:7]
    else:
        period = exports.month_meant(opened, month_or_none(period))
    if what == Export.MANIFEST:
        content, found = exports.export_manifest(opened, operator(), str(period), release)
        with replacing(out) as stream:
            stream.write(content)
        say(f"The manifest of {period}, release {found.number}, is in {out}.")
        return
    if what == Export.DATA:
        table = exports.export_data(opened, operator(), period, release, flags)
    elif what == Export.ESTIMATES:
        table = exports.export_estimates(opened, operator(), period, release)
    elif what == Export.REVISIONS:
        table = _revisions(opened, str(period), first, last)
    else:
        table = exports.EXPORTS[what](opened, operator(), period)
    write_table(table, out)
    say(f"Rows written to {out}: {len(table):,}.")
    if what == Export.DATA and not release and (left := exports.undecided_cases(opened, period)):
        tell(f"Cases of this month still undecided: {left:,}.")


def _revisions(
    opened: "Workspace", period: str, first: int | None, last: int | None
) -> "pd.DataFrame":
    from app.words.releases import revision_table, span_name
    from core.workflow.office.access import operator
    from core.workflow.release.revisions import revision_of, span_of

    span = span_of(opened, operator(), period, first, last)
    comparison = revision_of(opened, operator(), span)
    if span.first == span.last:
        tell(f"This holds release {span.first} against itself, so it finds no revision.")
    say(f"{period}, from {span_name(span)}:")
    show_table(*revision_table(comparison.totals["flow"].to_dict("records"), formats_of(opened)))
    return comparison.records
