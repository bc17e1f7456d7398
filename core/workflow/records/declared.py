"""A workspace's transactions as they were declared: which files hold them, and their codes."""

from collections.abc import Collection, Iterable
from functools import lru_cache
from pathlib import Path

from sqlalchemy import select
from sqlalchemy.orm import Session

from core.methods.micro.lineage import Lineage, trace_lineage
from core.months import month_number, shift_month
from core.store.models import CodeChange, MonthFile
from core.store.month_files import History, distinct_codes
from core.store.workspace import Workspace
from core.workflow.office.periods import month_in, months_in


def current_files(session: Session, period: str, months: int = 1) -> list[MonthFile]:
    """The files of the months that end with `period`, in order of month and arrival."""
    span = MonthFile.period.between(shift_month(period, 1 - months), period)
    query = select(MonthFile).where(span, MonthFile.state == "current")
    return list(session.scalars(query.order_by(MonthFile.period, MonthFile.id)))


def paths_of(workspace: Workspace, files: Iterable[MonthFile]) -> list[Path]:
    return [workspace.root / file.path for file in files]


def history_of(workspace: Workspace, files: Iterable[MonthFile], period: str) -> History:
    ages = ((file, month_number(period) - month_number(file.period)) for file in files)
    return History(tuple((workspace.root / file.path, age) for file, age in ages))


def lineage_in(session: Session, period: str, window: int) -> Lineage:
    years = CodeChange.year.between(int(shift_month(period, 1 - window)[:4]) + 1, int(period[:4]))
    changes = session.execute(select(CodeChange.year, CodeChange.old, CodeChange.new).where(years))
    return trace_lineage(map(tuple, changes), period, window)  # type: ignore[arg-type]


def known_codes(workspace: Workspace, role: str) -> Collection[str]:
    """The codes in the latest months' records."""
    with workspace.read() as session:
        if not months_in(session):
            return []
        return sorted(codes_in_use(workspace, session, month_in(session, None), role))


def month_codes(workspace: Workspace, period: str, role: str) -> list[str]:
    with workspace.read() as session:
        return distinct_codes(paths_of(workspace, current_files(session, period)), role)


def codes_in_use(workspace: Workspace, session: Session, period: str, role: str) -> Collection[str]:
    """Those of a month and the two before it."""
    return _codes(tuple(paths_of(workspace, current_files(session, period, 3))), role)


@lru_cache(maxsize=6)
def _codes(paths: tuple[Path, ...], role: str) -> frozenset[str]:
    return frozenset(distinct_codes(paths, role))
