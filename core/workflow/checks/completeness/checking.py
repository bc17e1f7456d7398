"""Running the check, as commands, jobs and the registry do."""

import pandas as pd

from core.parallel import Progress
from core.store.models import Run
from core.store.workspace import Workspace
from core.workflow.checks.completeness.cases import store_draft
from core.workflow.checks.completeness.results import judge_draft, summary_of
from core.workflow.checks.completeness.second_source import Source, draft_against, keep_source
from core.workflow.checks.completeness.traders import draft_traders
from core.workflow.office.access import Actor


def check_completeness(
    workspace: Workspace,
    actor: Actor,
    period: str | None = None,
    source: Source | None = None,
    threshold: float | None = None,
    *,
    dry_run: bool = False,
    progress: Progress | None = None,
) -> tuple[Run, pd.DataFrame]:
    """Against the traders' own past, or else `source`. A dry run stores nothing."""
    if source is None:
        draft = draft_traders(workspace, actor, period, threshold, progress)
    else:
        draft = draft_against(workspace, actor, period, source, threshold, progress)
    if dry_run:
        table = judge_draft(workspace, draft)
        draft.run.summary = summary_of(table)
        return draft.run, table
    if source is not None:
        draft.run.inputs["dataset"] = keep_source(workspace, actor, source)
    return store_draft(workspace, draft)
