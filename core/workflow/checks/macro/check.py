"""The hierarchical edit and the Hidiroglou-Berthelot edit, as the registry knows them."""

from core.cases import Kind
from core.parallel import Progress
from core.scopes import TRADE, Scope
from core.store.models import Run
from core.store.workspace import Workspace
from core.workflow.checks.interface import Rechecked
from core.workflow.office.access import Actor
from core.workflow.records.declared import current_files
from core.workflow.records.edited import edited_since


class MacroCheck:
    name = "macro"
    subjects = Kind.ESTIMATE

    def run_first(
        self, workspace: Workspace, actor: Actor, period: str, progress: Progress
    ) -> list[Run]:
        from core.workflow.checks.macro.rerun import first_edit

        return [first_edit(workspace, actor, period, progress)]

    def run(
        self, workspace: Workspace, actor: Actor, period: str, like: Run, progress: Progress
    ) -> Run:
        from core.workflow.checks.macro.rerun import rerun_edit

        return rerun_edit(workspace, actor, period, like, progress)

    def is_stale(self, workspace: Workspace, run: Run) -> bool:
        """A table never changes. Trade does, and only a run selects from its new totals."""
        if Scope.parse(run.scope).origin != TRADE:
            return False
        if (used := run.inputs.get("trade")) is None:  # format 0001 did not record it
            return True
        with workspace.read() as session:
            return any(
                [file.id for file in current_files(session, month)] != files
                or edited_since(session, used["last_decision"], month, month)
                for month, files in used["files"].items()
            )

    def after_decision(self, workspace: Workspace, run: Run) -> Rechecked:
        if Scope.parse(run.scope).origin != TRADE:
            return Rechecked()
        from core.workflow.checks.macro.recheck import recheck_run

        return recheck_run(workspace, run)


class HbCheck(MacroCheck):
    name = "hb"

    def run_first(
        self, workspace: Workspace, actor: Actor, period: str, progress: Progress
    ) -> list[Run]:
        from core.workflow.checks.macro.rerun import first_hb

        return [first_hb(workspace, actor, period, progress)]

    def run(
        self, workspace: Workspace, actor: Actor, period: str, like: Run, progress: Progress
    ) -> Run:
        from core.workflow.checks.macro.rerun import rerun_hb

        return rerun_hb(workspace, actor, period, like, progress)
