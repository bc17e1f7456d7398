"""The one way in which a month's files change, so that its cases always follow."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from sqlalchemy.orm import Session

from core.store.workspace import Workspace
from core.workflow.office.periods import require_open
from core.workflow.records.declared import current_files
from core.workflow.review.cases import reconcile_cases
from core.workflow.review.twins import keep_one_copy, note_twins


@dataclass
class CaseChanges:
    kept: int = 0  # records with decisions that still hold
    lapsed: int = 0
    twins: int = 0  # exclusions that followed an identical record


@contextmanager
def changing_files(
    workspace: Workspace, session: Session, periods: Sequence[str]
) -> Iterator[CaseChanges]:
    """What it yields is filled in when the block ends."""
    require_open(session, periods)
    before, changes = set(), CaseChanges()
    for period in periods:
        note_twins(workspace, session, period)
        before |= {file.id for file in current_files(session, period)}
    yield changes
    session.flush()
    for period in periods:
        kept, lapsed = reconcile_cases(workspace, session, period)
        arrived = [file.id for file in current_files(session, period) if file.id not in before]
        changes.kept += kept
        changes.lapsed += lapsed
        changes.twins += keep_one_copy(workspace, session, period, arrived)
