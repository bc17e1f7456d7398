"""The parameters that a run takes. This loads no pandas, so that a command can start early."""

from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any

from sqlalchemy.orm import Session

from core.methods.micro.parameters import AUTOMATIC, ONLY_RISK, Parameters
from core.store.models import Run
from core.store.workspace import Workspace
from core.workflow.office.choices import choice_in
from core.workflow.office.periods import month_in
from core.workflow.records.declared import current_files, history_of

TOPIC = "prices"  # of the published parameters


def parameters_in(session: Session) -> Parameters:
    """The published version, or the paper's."""
    choice = choice_in(session, TOPIC)
    return Parameters.from_json(choice.value) if choice else Parameters()


def parameters_of(workspace: Workspace, **changes: Any) -> Parameters:
    """The published parameters, with those of `changes` that are not None."""
    with workspace.read() as session:
        published = parameters_in(session)
    changes = {name: value for name, value in changes.items() if value is not None}
    # Each of these is a way to cut off, so giving one sets aside the published one.
    if changes.keys() & {"d", "e", "budget", "leave"}:
        changes = {"budget": None, "leave": None} | changes
    if changes.get("rule") == "hyperbola":
        changes = ONLY_RISK | changes
    if isinstance(wanted := changes.get("automatic"), bool):
        changes["automatic"] = (published.automatic or AUTOMATIC) if wanted else ()
    return replace(published, **changes)


def parameters_after(workspace: Workspace, run: Run) -> Parameters:
    """The run's own, unless a version has been published since."""
    with workspace.read() as session:
        choice = choice_in(session, TOPIC)
    return Parameters.from_json(choice.value if choice and choice.at > run.at else run.parameters)


def fetching_window(
    workspace: Workspace, period: str | None, parameters: Parameters
) -> AbstractContextManager[None]:
    """Within this block, what a run will read is fetched from the disk."""
    with workspace.read() as session:
        period = month_in(session, period)
        files = current_files(session, period, parameters.window)
    return history_of(workspace, files, period).read_ahead(only_prices=parameters.rule != "risk")
