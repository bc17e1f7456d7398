"""Whether a month has been scored as it now stands."""

from dataclasses import dataclass

from core.store.models import Run
from core.store.workspace import Workspace
from core.workflow.office.periods import months_in
from core.workflow.records.declared import current_files
from core.workflow.review.findings import latest_run


@dataclass(frozen=True)
class RunStatus:
    run: Run | None
    has_records: bool
    stale: bool  # deliveries in its window have changed since


def run_status(workspace: Workspace, period: str) -> RunStatus:
    with workspace.read() as session:
        run = latest_run(session, period)
        if period not in months_in(session):
            return RunStatus(None, False, False)
    return RunStatus(run, True, run is not None and window_has_changed(workspace, run))


def window_has_changed(workspace: Workspace, run: Run) -> bool:
    """Scores rest on the declarations alone, so only a delivery can outdate them."""
    with workspace.read() as session:
        files = current_files(session, run.period, run.parameters["window"])
    return [file.id for file in files] != run.inputs["window"]
