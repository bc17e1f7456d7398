"""Commands that check time series, in a file or in the workspace's edited trade."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from app.cli.common import OutOption, SchedulerOption, WorkspaceOption, reads_files

if TYPE_CHECKING:
    from core.files.options import ReadOptions

commands = typer.Typer()

_FILE, _MODEL = "A file of series", "The model"
File = Annotated[
    Path | None,
    typer.Argument(help="A long or wide table, or a serie file.", show_default="the workspace"),
]
Period = Annotated[str | None, typer.Option(help="The period to check.", show_default="the latest")]
Strata = Annotated[
    list[str] | None,
    typer.Option(help="On the workspace: trader, value, mass, chapter or country. Repeatable."),
]
PeriodColumn = Annotated[
    str | None, typer.Option(metavar="HEADER", help="The periods.", rich_help_panel=_FILE)
]
NameColumn = Annotated[
    list[str] | None,
    typer.Option(metavar="HEADER", help="Tells series apart. Repeatable.", rich_help_panel=_FILE),
]
ValueColumn = Annotated[
    str | None,
    typer.Option(metavar="HEADER", help="A long table's figures.", rich_help_panel=_FILE),
]
Zeros = Annotated[
    bool, typer.Option("--zeros", help="Missing figures are zeros.", rich_help_panel=_FILE)
]
Queue = Annotated[
    bool,
    typer.Option(
        "--queue", help="Keep it in the workspace and raise cases.", rich_help_panel=_FILE
    ),
]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Report, and leave the queue as it is.")]
Top = Annotated[int, typer.Option(metavar="N", min=0, help="Series printed in each list.")]
Sensitivity = Annotated[
    int | None, typer.Option(min=0, max=2, help="0 (low), 1 or 2 (high): SENS.", show_default="1")
]


def _model(text: str, default: str | bool = False) -> Any:
    return typer.Option(help=text, show_default=default, rich_help_panel=_MODEL)


Months = Annotated[int | None, _model("Periods of history.", "60")]
MinAge = Annotated[int | None, _model("Periods needed since the first figure that is not zero.")]
MinActive = Annotated[float | None, _model("The share of those that must not be zero.", "0.5")]


@commands.command()
@reads_files
def forecast(
    options: "ReadOptions",
    file: File = None,
    workspace: WorkspaceOption = None,
    period: Period = None,
    strata: Strata = None,
    threshold: Annotated[
        float | None, typer.Option(help="The gap to exceed, in value.", show_default="0")
    ] = None,
    mass_threshold: Annotated[
        float | None, typer.Option(help="The same for the mass strata, in kg.", show_default="0")
    ] = None,
    f: Annotated[
        float | None, typer.Option("-F", help="Ranges beyond the limits.", show_default="0.5")
    ] = None,
    budget: Annotated[
        int | None, typer.Option(metavar="N", help="Flag at most N in each set of series.")
    ] = None,
    months: Months = None,
    min_age: MinAge = None,
    min_active: MinActive = None,
    trend: Annotated[int | None, _model("1 constant, 2 linear, 3 quadratic.", "2")] = None,
    lags: Annotated[int | None, _model("The longest lag tried.", "a year")] = None,
    level: Annotated[float | None, _model("The confidence of the limits.", "0.95")] = None,
    period_column: PeriodColumn = None,
    name_column: NameColumn = None,
    value_column: ValueColumn = None,
    zeros: Zeros = False,
    queue: Queue = False,
    out: OutOption = None,
    top: Top = 20,
    dry_run: DryRun = False,
    scheduler: SchedulerOption = None,
) -> None:
    """Check each series' new value against its forecast by stepwise autoregression."""
    from app.cli.series_run import Request, run_check
    from core.workflow.series.tables import Layout

    layout = Layout(period_column, name_column or (), value_column, zeros)
    request = Request(
        file,
        options,
        layout,
        workspace,
        period,
        strata,
        queue,
        dry_run,
        out,
        top,
        scheduler,
        mass_threshold=mass_threshold,
    )
    run_check(
        "forecast",
        request,
        threshold=threshold,
        f=f,
        budget=budget,
        months=months,
        min_age=min_age,
        min_active=min_active,
        trend=trend,
        lags=lags,
        level=level,
    )


@commands.command()
@reads_files
def terror(
    options: "ReadOptions",
    file: File = None,
    workspace: WorkspaceOption = None,
    period: Period = None,
    strata: Strata = None,
    sensitivity: Sensitivity = None,
    k1: Annotated[float | None, typer.Option(help="The |t| of a possible error.")] = None,
    k2: Annotated[float | None, typer.Option(help="The |t| of a likely error.")] = None,
    va: Annotated[float | None, _model("The critical value for past outliers.")] = None,
    int1: Annotated[int | None, _model("The first position at which they are corrected.")] = None,
    int2: Annotated[int | None, _model("The last, or -k to spare the last k values.")] = None,
    incon: Annotated[int | None, _model("0 maximum likelihood, 1 least squares.", "0")] = None,
    imvx: Annotated[int | None, _model("1 to estimate so in the outlier search too.", "0")] = None,
    months: Months = None,
    min_age: MinAge = None,
    min_active: MinActive = None,
    period_column: PeriodColumn = None,
    name_column: NameColumn = None,
    value_column: ValueColumn = None,
    zeros: Zeros = False,
    queue: Queue = False,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="list.out, or a .csv, .xlsx or .parquet.")
    ] = None,
    top: Top = 20,
    dry_run: DryRun = False,
    scheduler: SchedulerOption = None,
) -> None:
    """Check each series' new value against an automatic ARIMA model. Flags override a namelist."""
    from app.cli.series_run import Request, given, run_check
    from core.workflow.series.tables import Layout

    layout = Layout(period_column, name_column or (), value_column, zeros)
    request = Request(
        file, options, layout, workspace, period, strata, queue, dry_run, out, top, scheduler
    )
    run_check(
        "terror",
        request,
        sensitivity=sensitivity,
        months=months,
        min_age=min_age,
        min_active=min_active,
        terror=given(k1=k1, k2=k2, va=va, int1=int1, int2=int2, incon=incon, imvx=imvx),
    )


@commands.command()
@reads_files
def impact(
    options: "ReadOptions",
    file: File = None,
    workspace: WorkspaceOption = None,
    period: Period = None,
    strata: Strata = None,
    flow: Annotated[
        str | None, typer.Option(help="On the workspace: import or export.", show_default="each")
    ] = None,
    aggregate: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The file's series of totals.", show_default="the sum"),
    ] = None,
    forecaster: Annotated[str | None, _model("terror or stepar.", "terror")] = None,
    sensitivity: Sensitivity = None,
    previous_final: Annotated[
        bool, typer.Option("--previous-final", help="The previous period is final: equation 3.")
    ] = False,
    alpha: Annotated[
        float | None, typer.Option(help="The weight of |t| in Werror.", show_default="0.001")
    ] = None,
    cutoff: Annotated[
        float | None, typer.Option(help="The |score| of a large effect.", show_default="0.01")
    ] = None,
    listing: Annotated[
        str | None,
        typer.Option(help="Which become cases: flagged, likely or large.", show_default="flagged"),
    ] = None,
    revised: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Final values, to judge the ranking by.")
    ] = None,
    convergence: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the convergence chart's figures.")
    ] = None,
    months: Months = None,
    min_age: MinAge = None,
    min_active: MinActive = None,
    period_column: PeriodColumn = None,
    name_column: NameColumn = None,
    value_column: ValueColumn = None,
    zeros: Zeros = False,
    queue: Queue = False,
    out: OutOption = None,
    top: Top = 20,
    dry_run: DryRun = False,
    scheduler: SchedulerOption = None,
) -> None:
    """Rank components by how far their surprises move their aggregate's growth rate."""
    from app.cli.series_run import Request, run_check
    from core.workflow.series.tables import Layout

    layout = Layout(period_column, name_column or (), value_column, zeros)
    request = Request(
        file,
        options,
        layout,
        workspace,
        period,
        strata,
        queue,
        dry_run,
        out,
        top,
        scheduler,
        flow=flow,
        aggregate=aggregate,
        revised=revised,
        convergence=convergence,
    )
    run_check(
        "impact",
        request,
        forecaster=forecaster,
        sensitivity=sensitivity,
        alpha=alpha,
        previous_final=previous_final,
        cutoff=cutoff,
        listing=listing,
        months=months,
        min_age=min_age,
        min_active=min_active,
    )
