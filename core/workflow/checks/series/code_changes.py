"""The series whose history a change of the nomenclature has broken."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from core.months import shift_month
from core.store.models import CodeChange
from core.workflow.records.totals import PREFIXES


def code_changes(session: Session, period: str, months: int) -> dict[str, list[str]]:
    """The commodities and chapters that gained or lost goods at a turn of year in these months."""
    years = CodeChange.year.between(int(shift_month(period, 1 - months)[:4]) + 1, int(period[:4]))
    pairs = session.execute(select(CodeChange.old, CodeChange.new).where(years)).all()
    return {
        name: sorted({code[:n] for old, new in pairs if old[:n] != new[:n] for code in (old, new)})
        for name, n in (("commodity", None), ("chapter", PREFIXES["chapter"]))
    }
