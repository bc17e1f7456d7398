"""The job of the front page."""

from typing import Any

from core.methods.series.expectations import part_of
from core.parallel import Progress
from core.store.workspace import Workspace
from core.workflow.checks.registry import CHECKS, stale_runs
from core.workflow.office.access import Actor


def run_stale(
    workspace: Workspace, actor: Actor, progress: Progress, period: str
) -> dict[str, Any]:
    runs = stale_runs(workspace, period)
    for done, run in enumerate(runs):
        share = part_of(progress, done / len(runs), 1 / len(runs)) or progress
        CHECKS[run.check].run(workspace, actor, period, run, share)
    return {"runs": len(runs)}
