"""Whether a month has been scored as it now stands."""

from dataclasses import dataclass

from core.store.models import Run
from core.store.workspace import Workspace
from core.workflow.office.periods import months_in, plan_in
from core.workflow.records.declared import current_files
from core.workflow.review.findings import latest_run


@dataclass(frozen=True)
class RunStatus:
    run: Run | None
    has_records: bool
    stale: bool  # deliveries have changed since: the month's own, or in an open month its window's


def run_status(workspace: Workspace, period: str) -> RunStatus:
    with workspace.read() as session:
        run = latest_run(session, period)
        if period not in months_in(session):
            return RunStatus(None, False, False)
        if run and plan_in(session, period).closed_at:
            own = [file.id for file in current_files(session, period)]
            return RunStatus(run, True, own != run.inputs["month"])
    return RunStatus(run, True, run is not None and window_has_changed(workspace, run))


def window_has_changed(workspace: Workspace, run: Run) -> bool:
    """Scores rest on the declarations alone, so only a delivery can outdate them."""
    with workspace.read() as session:
        files = current_files(session, run.period, run.parameters["window"])
    return [file.id for file in files] != run.inputs["window"]
