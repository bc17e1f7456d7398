"""Commands of the methodologist: scoring, its parameters, and the ANOVA."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from app.cli.common import (
    OutOption,
    PeriodOption,
    SchedulerOption,
    WorkspaceOption,
    month_or_none,
    open_workspace,
    progress_bar,
    reads_files,
    say,
    show_table,
    tell,
)
from app.cli.flags import flag, takes_flags

if TYPE_CHECKING:
    from core.files.options import ReadOptions
    from core.workflow.checks.prices.scoring import Scored

commands = typer.Typer()

_setting = partial(flag, "The setting (by default, the published one)")


@dataclass(frozen=True)
class Setting:
    c: Annotated[float | None, _setting("The least suspicion.", "-C", show_default="0.5")] = None
    d: Annotated[
        float | None, _setting("The least potential error.", "-D", show_default="10000")
    ] = None
    e: Annotated[
        float | None, _setting("How round the hyperbola's knee is.", "-E", show_default="1000")
    ] = None
    rule: Annotated[str | None, _setting("hyperbola or risk.", show_default="hyperbola")] = None
    budget: Annotated[
        int | None, _setting("Select exactly the N highest price cases.", metavar="N")
    ] = None
    leave: Annotated[
        float | None,
        _setting("Risk rule: the error that may stay in each chapter.", metavar="AMOUNT"),
    ] = None
    window: Annotated[int | None, _setting("Months of prices.", show_default="24")] = None
    min_count: Annotated[
        int | None, _setting("Records that a domain needs.", show_default="20")
    ] = None
    quantile: Annotated[str | None, _setting("linear or sas.", show_default="linear")] = None
    sparse: Annotated[
        str | None,
        _setting("Risk rule: review or score a record with no interval.", show_default="review"),
    ] = None
    automatic: Annotated[
        bool | None,
        _setting(
            "Risk rule: correct plain errors.", "--automatic/--no-automatic", show_default="off"
        ),
    ] = None
    automatic_limit: Annotated[
        float | None, _setting("The value above which a person always looks.", metavar="AMOUNT")
    ] = None


takes_setting = takes_flags("setting", Setting)


@commands.command()
@takes_setting
def score(
    setting: Setting,
    workspace: WorkspaceOption = None,
    period: PeriodOption = None,
    out: OutOption = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Report, and leave the queue as it is.")
    ] = False,
    scheduler: SchedulerOption = None,
    all_records: Annotated[
        bool,
        typer.Option("--all-records", help="Also queue records that a release has let pass."),
    ] = False,
) -> None:
    """Score a month and queue its cases. Flags override the published parameters for this run."""
    from core.workflow.checks.prices.setting import fetching_window, parameters_of

    opened, month = open_workspace(workspace), month_or_none(period)
    parameters = parameters_of(opened, **vars(setting))
    with fetching_window(opened, month, parameters):  # while the libraries load
        from core.files.writer import check_destination, write_table
        from core.methods.micro.selection import published_columns
        from core.parallel import cluster
        from core.workflow.checks.prices import scoring
        from core.workflow.checks.rechecks import on_one_scale
        from core.workflow.office.access import operator
        from core.workflow.office.periods import is_closed

    if out:
        check_destination(out)
    with cluster(scheduler, processes=True), progress_bar("Scoring") as progress:
        scored = scoring.score(opened, operator(), month, parameters, progress)
    if is_closed(opened, scored.period):
        tell(f"{scored.period} is closed, so its queue stays as it is.")
    elif not dry_run:
        with on_one_scale(opened):
            run = scoring.store_run(opened, operator(), scored, all_records=all_records)
            tell(f"Stored as run {run.id}.")
        _tell_of_corrections(run.summary)
        if passed := run.summary["passed_before"]:
            tell(
                f"Selected now, but not queued, because they were released unchanged: {passed:,}. "
                "To queue them, give --all-records."
            )
    if out:
        write_table(scored.scores[published_columns(parameters)], out)
    _report(scored)


def _tell_of_corrections(summary: dict[str, Any]) -> None:
    if summary["corrected"]:
        tell(f"Corrected automatically: {summary['corrected']:,}. `vaglio automatic` lists them.")
    if withdrawn := summary["withdrawn_corrections"]:
        tell(f"Automatic corrections withdrawn, since this run does not make them: {withdrawn:,}.")


def _report(scored: "Scored") -> None:
    from app.words import wording
    from app.words.automatic import describe_pattern

    summary, parameters = scored.summary, scored.parameters
    records, selected = summary["records"], summary["selected"]
    say(
        (
            f"{scored.period}: {selected:,} of {records:,} records selected "
            f"({selected / records:.1%})."
        ),
        wording.describe_parameters(parameters),
    )
    if parameters.automatic:
        say(f"Plain enough to be corrected without a review: {summary['automatic']:,} records.")
    if (pattern := scored.inputs["pattern"]) and pattern["rule_precision"] is not None:
        say(describe_pattern(pattern))
    price_cases = sum(table["by_reason"]["price"] for table in summary["tables"])
    if (parameters.budget or 0) > price_cases:
        tell(
            f"Only {price_cases:,} records have any priority, fewer than the budget. Lower C "
            "for more."
        )
    for title, (headers, rows) in (
        ("Cases by reason", wording.reason_table(summary["tables"])),
        (
            "Table 2. Selected records, by type of acceptance interval",
            wording.table_two(summary["tables"]),
        ),
        ("Table 3. Records by potential error", wording.table_three(summary["tables"])),
    ):
        show_table(headers, rows, title)


@commands.command()
@reads_files
@takes_setting
def publish(
    name: Annotated[str, typer.Argument(help="A name for this version.")],
    why: Annotated[str, typer.Option(help="The reason, for the record.")],
    setting: Setting,
    options: "ReadOptions",
    workspace: WorkspaceOption = None,
    period: PeriodOption = None,
    special: Annotated[
        str | None,
        typer.Option(
            metavar="PREFIXES", help="Commodities always reviewed: 2709,89 or paper or none."
        ),
    ] = None,
    unit_weights: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Columns commodity, lower and upper, in kg a unit."),
    ] = None,
    automatic_kinds: Annotated[
        str | None,
        typer.Option(
            metavar="KINDS", help="Correct only these: mass_x1000,mass_div1000,successor."
        ),
    ] = None,
) -> None:
    """Save the parameters as a new version, and score the month with it."""
    from app.words.wording import describe_parameters
    from core.parallel import cluster
    from core.workflow.checks.prices import tuning
    from core.workflow.checks.prices.parameter_inputs import (
        special_prefixes,
        unit_weights_from_file,
    )
    from core.workflow.checks.prices.setting import parameters_of
    from core.workflow.checks.rechecks import on_one_scale
    from core.workflow.office.access import operator

    weights, notices = unit_weights_from_file(unit_weights, options) if unit_weights else (None, [])
    tell(*notices)
    opened = open_workspace(workspace)
    changes = dict(vars(setting))
    if automatic_kinds is not None and setting.automatic is not False:
        changes["automatic"] = tuple(automatic_kinds.replace(",", " ").split())
    parameters = parameters_of(
        opened,
        **changes,
        special=None if special is None else special_prefixes(special),
        unit_weights=weights,
    )
    with on_one_scale(opened), cluster(None, processes=True), progress_bar("Scoring") as progress:
        run = tuning.publish(
            opened, operator(), month_or_none(period), parameters, name, why, progress
        )
    say(f"Published {name}.", describe_parameters(parameters))
    if run:
        say(f"{run.period}: {run.summary['selected']:,} records selected.")
        _tell_of_corrections(run.summary)


@commands.command()
def automatic(
    workspace: WorkspaceOption = None,
    period: PeriodOption = None,
    out: OutOption = None,
    take_back: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Return this record to the queue.")
    ] = None,
    take_back_all: Annotated[
        bool, typer.Option("--take-back-all", help="Return all that no person has acted on.")
    ] = False,
) -> None:
    """List a month's automatic corrections, or take them back."""
    from app.words.automatic import corrections_table
    from core.errors import raise_problems
    from core.files.writer import check_destination, write_table
    from core.workflow.checks.rechecks import recheck
    from core.workflow.office.access import operator
    from core.workflow.office.periods import month_of
    from core.workflow.review import automatic as corrections

    if out:
        check_destination(out)
    opened = open_workspace(workspace)
    month = month_of(opened, month_or_none(period))
    if take_back or take_back_all:
        made = {a.case.key: a.case.id for a in corrections.automatic_of(opened, operator(), month)}
        raise_problems(
            f"Record {key} of {month} has no automatic correction. Check the id and the month."
            for key in take_back or ()
            if key not in made
        )
        cases = None if take_back_all else [made[key] for key in take_back or ()]
        say(f"Taken back, and queued: {corrections.take_back(opened, operator(), month, cases):,}.")
        recheck(opened, periods=[month])
    table = corrections_table(corrections.automatic_of(opened, operator(), month))
    if out:
        write_table(table, out)
    counts = table.groupby(["kind", "standing"]).size().reset_index().to_numpy().tolist()
    show_table(["Kind", "Now", "Records"], counts, f"Automatic corrections of {month}")


@commands.command()
def anova(
    workspace: WorkspaceOption = None, period: PeriodOption = None, out: OutOption = None
) -> None:
    """Test whether the trader or the country explains each commodity's prices."""
    from app.words.wording import table_one
    from core.files.writer import check_destination, write_table
    from core.parallel import cluster
    from core.workflow.checks.prices.domains import run_anova
    from core.workflow.checks.prices.setting import parameters_of
    from core.workflow.office.access import operator

    if out:
        check_destination(out)
    opened = open_workspace(workspace)
    with cluster(None, processes=True), progress_bar("Analysing") as progress:
        analysis = run_anova(
            opened, operator(), month_or_none(period), parameters_of(opened), progress
        )
    if out:
        write_table(analysis, out)
    show_table(*table_one(analysis), "Table 1. Commodities whose prices one factor explains")
