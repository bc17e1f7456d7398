"""The check of validity, as the registry knows it."""

from core.cases import RULES, Kind
from core.parallel import Progress
from core.store.models import Run
from core.store.workspace import Workspace
from core.workflow.checks.interface import Obstacle, Rechecked
from core.workflow.office.access import Actor


class RulesCheck:
    name = RULES
    subjects = Kind.TRANSACTION

    def run_first(
        self, workspace: Workspace, actor: Actor, period: str, progress: Progress
    ) -> list[Run]:
        from core.workflow.checks.rules.runs import store_run, validate_month

        validated = validate_month(workspace, actor, period)
        progress(0.8)
        return [store_run(workspace, actor, validated)]

    def run(
        self, workspace: Workspace, actor: Actor, period: str, like: Run, progress: Progress
    ) -> Run:
        """The rules are the office's, not a run's: an old month's would undo a publication."""
        return self.run_first(workspace, actor, period, progress)[0]

    def is_stale(self, workspace: Workspace, run: Run) -> bool:
        from core.workflow.checks.rules.runs import is_stale

        return is_stale(workspace, run)

    def after_decision(self, workspace: Workspace, run: Run) -> Rechecked:
        from core.workflow.checks.rules.runs import follow

        return follow(workspace, run)

    def obstacles(self, workspace: Workspace, run: Run) -> list[Obstacle]:
        from core.workflow.checks.rules.runs import obstacles

        return obstacles(workspace, run)
