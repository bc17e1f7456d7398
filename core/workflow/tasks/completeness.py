"""The job of the completeness tab."""

from typing import Any

from core.files.options import ReadOptions
from core.parallel import Progress
from core.store.workspace import Workspace
from core.workflow.checks.completeness.checking import check_completeness
from core.workflow.checks.completeness.second_source import read_source
from core.workflow.intake.uploads import upload_path
from core.workflow.office.access import Actor


def check(
    workspace: Workspace,
    actor: Actor,
    progress: Progress,
    period: str,
    threshold: float | None,
    token: str | None = None,
    reading: dict[str, Any] | None = None,
) -> dict[str, Any]:
    """`token` is that of an uploaded second source."""
    source = None
    if token:
        path = upload_path(workspace, actor, token)
        source = read_source(workspace, path, ReadOptions(**reading or {}))
    run, _ = check_completeness(workspace, actor, period, source, threshold, progress=progress)
    return run.summary
