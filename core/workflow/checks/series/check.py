"""The three checks of series, as the registry knows them."""

from dataclasses import dataclass

from core.cases import Kind
from core.months import shift_month
from core.parallel import Progress
from core.scopes import TRADE, Scope
from core.store.models import Run
from core.store.workspace import Workspace
from core.workflow.checks.interface import Rechecked
from core.workflow.checks.series.code_changes import code_changes
from core.workflow.office.access import Actor
from core.workflow.records.declared import current_files
from core.workflow.records.edited import edited_since


@dataclass(frozen=True)
class SeriesCheck:
    name: str
    subjects = Kind.SERIES

    def run_first(
        self, workspace: Workspace, actor: Actor, period: str, progress: Progress
    ) -> list[Run]:
        from core.workflow.checks.series.rerun import first_runs

        return first_runs(workspace, actor, period, self.name, progress)

    def run(
        self, workspace: Workspace, actor: Actor, period: str, like: Run, progress: Progress
    ) -> Run:
        from core.workflow.checks.series.rerun import rerun

        return rerun(workspace, actor, period, like, progress)

    def is_stale(self, workspace: Workspace, run: Run) -> bool:
        """The month's own corrections do not count: `after_decision` takes those in."""
        if not _follows_trade(run):
            return False
        used = run.inputs
        history = shift_month(run.period, 1 - used["span"]), shift_month(run.period, -1)
        with workspace.read() as session:
            files = current_files(session, run.period, used["span"])
            return (
                [file.id for file in files] != used["files"]
                or code_changes(session, run.period, used["months"]) != used["changes"]
                or edited_since(session, used["last_decision"], *history)
            )

    def after_decision(self, workspace: Workspace, run: Run) -> Rechecked:
        if not _follows_trade(run):
            return Rechecked()
        from core.workflow.checks.series.recheck import recheck_run

        return recheck_run(workspace, run)


def _follows_trade(run: Run) -> bool:
    return Scope.parse(run.scope).origin == TRADE and "withdrawn" not in run.summary
