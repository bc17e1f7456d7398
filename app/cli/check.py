"""`vaglio check`: the office's checks of a month, in order."""

import typer

from app.cli.common import (
    PeriodOption,
    WorkspaceOption,
    formats_of,
    month_or_none,
    open_workspace,
    progress_bar,
    say,
    tell,
)
from app.words.messages import for_command
from core.errors import InputError

commands = typer.Typer()


@commands.command()
def check(workspace: WorkspaceOption = None, period: PeriodOption = None) -> None:
    """Run the office's checks that are not up to date, and say what each has found."""
    from app.words import routine as words
    from core.months import month_name
    from core.workflow.checks.routine import checks_of, run_routine
    from core.workflow.office.access import operator
    from core.workflow.office.periods import is_closed, month_of
    from core.workflow.review.queue import undecided_in

    opened = open_workspace(workspace)
    month, write, failed = month_of(opened, month_or_none(period)), formats_of(opened), {}
    if is_closed(opened, month):
        tell(f"{month} is closed, so its queue stays as it is.")
    else:
        with progress_bar("Checking") as progress:
            failed = run_routine(opened, operator(), month, progress).failed
    say(f"The checks of {month_name(month)}:")
    for status in checks_of(opened, operator(), month):
        step, error = words.step_name(status.step), failed.get(status.step.source)
        say("", f"{step}. {'It could not be run.' if error else words.finding(status, write)}")
        remarks = words.remarks(status.run, write) if status.run else []
        for line in [error.message] if error else remarks:
            say(f"  {for_command(line)}")
    with opened.read() as session:
        say("", f"Undecided cases in the queue: {undecided_in(session, month):,}.")
    if failed:
        raise InputError(f"These checks could not be run: {'; '.join(failed)}.")
