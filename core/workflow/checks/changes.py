"""The changes that commands and pages make to many records. Each ends with the checks' recheck."""

from collections.abc import Callable, Sequence
from pathlib import Path

from core.files.options import ReadOptions
from core.files.table import Table
from core.messages import Message
from core.parallel import Progress
from core.store.workspace import Workspace
from core.workflow.checks.interface import Rechecked
from core.workflow.checks.rechecks import recheck
from core.workflow.intake.arrivals import ImportRequest
from core.workflow.intake.deliveries import Withdrawal, withdraw_delivery
from core.workflow.intake.imports import ImportReport, import_files
from core.workflow.office.access import Actor
from core.workflow.review.decision_files import BulkReport, record_file


def deliver(
    workspace: Workspace,
    actor: Actor,
    paths: Sequence[Path],
    request: ImportRequest,
    progress: Progress = lambda share: None,
    read: Callable[[Path], Table] | None = None,
) -> ImportReport:
    report = import_files(workspace, actor, paths, request, progress, read)
    if periods := {period for account in report.accounts for period in account.periods}:
        recheck(workspace, periods=periods)
    return report


def withdraw(
    workspace: Workspace, actor: Actor, delivery_id: int, why: str, restore: bool = False
) -> Withdrawal:
    withdrawal = withdraw_delivery(workspace, actor, delivery_id, why, restore)
    recheck(workspace)
    return withdrawal


def decide_from_file(
    workspace: Workspace,
    actor: Actor,
    path: Path,
    options: ReadOptions | None = None,
    overrule: bool = False,
) -> BulkReport:
    report = record_file(workspace, actor, path, options, overrule)
    done = recheck(workspace) if report.recorded else Rechecked()
    if done.raised or done.cleared:
        told = "Series checked again: {raised:,} flagged, {cleared:,} cleared."
        report.notices.append(Message(told, raised=done.raised, cleared=done.cleared))
    if done.reopened:
        told = "Decided totals reopened, because their figures have moved: {count:,}."
        report.notices.append(Message(told, count=done.reopened))
    return report
