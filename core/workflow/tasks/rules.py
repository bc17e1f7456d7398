"""The jobs of the rules' page."""

from typing import Any

from core.parallel import Progress
from core.rules import RuleSet
from core.store.workspace import Workspace
from core.workflow.checks.rules import publishing
from core.workflow.checks.rules.check import RulesCheck
from core.workflow.checks.rules.versions import change_between, rules_seen
from core.workflow.office.access import Actor


def apply(workspace: Workspace, actor: Actor, progress: Progress, period: str) -> dict[str, Any]:
    (run,) = RulesCheck().run_first(workspace, actor, period, progress)
    return {"selected": run.summary["selected"]}


def publish(
    workspace: Workspace,
    actor: Actor,
    progress: Progress,
    period: str | None,
    rules: dict[str, Any],
    why: str,
    after: int | None,
) -> dict[str, Any]:
    wanted = RuleSet.from_json(rules)
    change = change_between(rules_seen(workspace, after), wanted)
    publishing.try_rules(workspace, actor, period, wanted)  # the slow part, which is kept
    progress(0.7)  # the last moment to cancel
    publishing.publish(
        workspace, actor, wanted, why, after=after, period=period, queue=bool(period)
    )
    return {"change": str(change)}
