"""Stray dates: a few rows whose month is more likely mistyped than meant."""

from collections import defaultdict

from sqlalchemy import select
from sqlalchemy.orm import Session

from core.months import shift_month
from core.store.models import Delivery, MonthFile


def are_few(rows: int, beside: int) -> bool:
    """A tenth or less; in a small file, up to three rows that are a third or less."""
    return rows * (3 if rows <= 3 else 10) <= beside


def stray_months(session: Session) -> set[str]:
    """Those that are never the default. The first month held is never among them.

    A month with few records beside the one before is stray, unless its importer named it, or it
    follows that month directly and was the bulk of some file, as a month's first small delivery is.
    """
    files = session.execute(
        select(MonthFile.period, MonthFile.rows, MonthFile.delivery_id, MonthFile.state)
    ).all()
    months, largest = defaultdict(list), defaultdict[int, int](int)
    for file in files:
        largest[file.delivery_id] = max(largest[file.delivery_id], file.rows)
        if file.state == "current":
            months[file.period].append(file)
    strays, last, usual = set(), "", 0
    for month, own in sorted(months.items()):
        rows = sum(file.rows for file in own)
        if are_few(rows, usual):
            bulk = any(file.rows == largest[file.delivery_id] for file in own)
            begun = bulk and month == shift_month(last, 1)
            if not (begun or _was_named(session, month, [file.delivery_id for file in own])):
                strays.add(month)
                continue
        last, usual = month, max(rows, usual if are_few(rows, usual) else 0)
    return strays


def _was_named(session: Session, month: str, deliveries: list[int]) -> bool:
    mappings = session.scalars(select(Delivery.mapping).where(Delivery.id.in_(deliveries)))
    return any(month in m.get("months", ()) or "period" in m["constants"] for m in mappings)
