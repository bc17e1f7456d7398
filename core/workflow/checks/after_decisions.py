"""What the checks do once records have been corrected."""

from pathlib import Path

from core.files.options import ReadOptions
from core.store.workspace import Workspace
from core.workflow.checks.series.recheck import recheck
from core.workflow.office.access import Actor
from core.workflow.review.decision_files import BulkReport, record_file


def decide_from_file(
    workspace: Workspace, actor: Actor, path: Path, options: ReadOptions | None = None
) -> BulkReport:
    report = record_file(workspace, actor, path, options)
    raised, cleared = recheck(workspace, actor) if report.recorded else (0, 0)
    if raised or cleared:
        report.notices.append(f"Series checked again: {raised:,} flagged, {cleared:,} cleared.")
    return report
