"""Months are text such as 2025-06, which sorts in time order."""

import re
from datetime import date

from core.errors import InputError


def month_number(period: str) -> int:
    return int(period[:4]) * 12 + int(period[5:7]) - 1


def shift_month(period: str, months: int) -> str:
    year, month = divmod(month_number(period) + months, 12)
    return f"{year:04d}-{month + 1:02d}"


def month_name(period: str) -> str:
    """June 2025. A period that is no month, such as 2025Q2, is its own name."""
    if not re.fullmatch(r"\d{4}-\d\d", period):
        return period
    return f"{date(int(period[:4]), int(period[5:]), 1):%B %Y}"


def working_day(day: date, offset: int) -> date:
    """So many working days later. A weekend counts as the Friday before it."""
    import numpy as np  # late, so that a command's first message is quick

    return date.fromisoformat(str(np.busday_offset(day, offset, roll="backward")))


def choose_period(wanted: str | None, held: list[str]) -> str:
    """The wanted period, or the latest, among those that hold records."""
    if not held:
        raise InputError("There are no records yet. Import a month first.")
    if wanted is None:
        return max(held)
    if wanted not in held:
        raise InputError(
            f"There are no records for {wanted}. "
            f"Choose a period with records, from {min(held)} to {max(held)}."
        )
    return wanted
