"""Jobs of the macro-editing page."""

from typing import Any

from core.parallel import Progress
from core.store.workspace import Workspace
from core.workflow.checks.macro.estimates import Basis
from core.workflow.checks.macro.trade import total_months
from core.workflow.office.access import Actor, Permission, require


def total_trade(
    workspace: Workspace, actor: Actor, progress: Progress, basis: dict[str, Any]
) -> dict[str, Any]:
    require(actor, Permission.ANALYSE)
    total_months(workspace, Basis(**basis), progress)
    return {}
