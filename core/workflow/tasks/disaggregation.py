"""The job of the disaggregation page."""

from typing import Any

from core.parallel import Progress
from core.store.workspace import Workspace
from core.workflow.disaggregation.comparisons import Request, compare
from core.workflow.office.access import Actor


def compare_models(
    workspace: Workspace, actor: Actor, progress: Progress, request: dict[str, Any]
) -> dict[str, Any]:
    return {"comparison": compare(workspace, actor, Request.from_json(request), progress)}
