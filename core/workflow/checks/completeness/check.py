"""The check of completeness, as the registry knows it."""

from core.cases import Kind
from core.months import shift_month
from core.parallel import Progress
from core.scopes import source_name
from core.store.models import Run
from core.store.workspace import Workspace
from core.workflow.checks.completeness.scopes import NAME, TRADERS
from core.workflow.checks.interface import Obstacle, Rechecked
from core.workflow.office.access import Actor
from core.workflow.records.declared import current_files
from core.workflow.records.edited import edited_since


class CompletenessCheck:
    name = NAME
    subjects = Kind.TRADER

    def run_first(
        self, workspace: Workspace, actor: Actor, period: str, progress: Progress
    ) -> list[Run]:
        from core.workflow.checks.completeness.checking import check_completeness

        return [check_completeness(workspace, actor, period, progress=progress)[0]]

    def run(
        self, workspace: Workspace, actor: Actor, period: str, like: Run, progress: Progress
    ) -> Run:
        from core.workflow.checks.completeness.checking import check_completeness
        from core.workflow.checks.completeness.second_source import stored_source

        source = None if like.scope == TRADERS else stored_source(workspace, like.inputs["dataset"])
        threshold = like.parameters["threshold"]
        return check_completeness(workspace, actor, period, source, threshold, progress=progress)[0]

    def is_stale(self, workspace: Workspace, run: Run) -> bool:
        """Changes to the month itself do not count: `after_decision` takes those in."""
        used, last = run.inputs, shift_month(run.period, -1)
        first = shift_month(run.period, -used["span"])
        with workspace.read() as session:
            files = [file.id for file in current_files(session, last, used["span"])]
            return files != used["files"] or edited_since(
                session, used["last_decision"], first, last
            )

    def after_decision(self, workspace: Workspace, run: Run) -> Rechecked:
        from core.workflow.checks.completeness.cases import recheck_run

        return recheck_run(workspace, run)

    def obstacles(self, workspace: Workspace, run: Run) -> list[Obstacle]:
        """A trader is missing until its delivery comes, or someone confirms that none is due."""
        from core.workflow.checks.completeness.results import judge_now, still_short

        if run.scope != TRADERS:
            return []
        short = still_short(workspace, run.period, judge_now(workspace, run))
        stake, source = float(short["stake"].sum()), source_name(run.check, run.scope)
        return [Obstacle("traders_missing", len(short), stake, source)] if len(short) else []
