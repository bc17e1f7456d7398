"""The check of prices, as the registry knows it."""

from core.cases import PRICE, Kind
from core.parallel import Progress
from core.store.models import Run
from core.store.workspace import Workspace
from core.workflow.checks.interface import Rechecked
from core.workflow.checks.prices.status import window_has_changed
from core.workflow.office.access import Actor


class PriceCheck:
    name = PRICE
    subjects = Kind.TRANSACTION

    def run_first(
        self, workspace: Workspace, actor: Actor, period: str, progress: Progress
    ) -> list[Run]:
        from core.workflow.checks.prices.scoring import score, store_run
        from core.workflow.checks.prices.setting import parameters_of

        scored = score(workspace, actor, period, parameters_of(workspace), progress)
        return [store_run(workspace, actor, scored)]

    def run(
        self, workspace: Workspace, actor: Actor, period: str, like: Run, progress: Progress
    ) -> Run:
        from core.workflow.checks.prices.scoring import score, store_run
        from core.workflow.checks.prices.setting import parameters_after

        parameters = parameters_after(workspace, like)
        return store_run(workspace, actor, score(workspace, actor, period, parameters, progress))

    def is_stale(self, workspace: Workspace, run: Run) -> bool:
        return window_has_changed(workspace, run)

    def after_decision(self, workspace: Workspace, run: Run) -> Rechecked:
        return Rechecked()
