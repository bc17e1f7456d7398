"""The job of the front page."""

from typing import Any

from core.messages import packed
from core.parallel import Progress
from core.store.workspace import Workspace
from core.workflow.checks.routine import run_routine
from core.workflow.office.access import Actor


def run(workspace: Workspace, actor: Actor, progress: Progress, period: str) -> dict[str, Any]:
    done = run_routine(workspace, actor, period, progress)
    failed = {source: error.message for source, error in done.failed.items()}
    return {"runs": len(done.ran), "failed": packed(failed)}
