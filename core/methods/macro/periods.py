"""Periods as users write them, placed on one calendar of months."""

import re
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from core.errors import InputError
from core.methods.macro.inputs import name_rows

# A pattern for the year and the number of the period in it, and the period's length in months.
_WRITTEN = [
    (r"(?P<year>\d{4})(?:\.0)?", 12),
    (r"(?P<year>\d{4})[-/ ]?[QT](?P<number>[1-4])", 3),
    (r"[QT](?P<number>[1-4])[-/ ]?(?P<year>\d{4})", 3),
    (r"(?P<year>\d{4})[-/ ]?[HS](?P<number>[12])", 6),
    (r"(?P<year>\d{4})(?:[-/]|[- ]?M)(?P<number>0?[1-9]|1[0-2])", 1),
    (r"(?P<year>\d{4})(?P<number>0[1-9]|1[0-2])(?:\.0)?", 1),
    (r"(?P<number>0?[1-9]|1[0-2])[-/](?P<year>\d{4})", 1),
]
_DATE = r"(?P<year>\d{4})-(?P<number>0[1-9]|1[0-2])-\d\d(?:[ T].*)?"
_DATED = 0  # the length of a period that is known only by a date
_FORMS = "Write periods as 2025, 2025Q2, 2025-06 or 2025-06-01."


def _place(label: object) -> tuple[int, int] | None:
    """The first month of a period, counted from year 0, and its length in months."""
    if isinstance(label, date) and not pd.isna(label):
        return 12 * label.year + label.month - 1, _DATED
    for pattern, length in [*_WRITTEN, (_DATE, _DATED)]:
        if match := re.fullmatch(pattern, str(label).strip(), re.IGNORECASE):
            number = int(match.groupdict().get("number", 1))
            return 12 * int(match["year"]) + (number - 1) * max(length, 1), length
    return None


@dataclass(frozen=True)
class Calendar:
    months: NDArray[np.int64]  # the first month of each row's period
    labels: dict[int, object]  # each period as the table writes it, oldest first
    length: int  # of a period as written, in months
    step: int  # months from one period to the next

    def find(self, period: object) -> int:
        """The month of a period of the table; the latest for None."""
        if period is None:
            return max(self.labels)
        month, length = _place(period) or (-1, _DATED)
        if self.length == _DATED:  # a date stands for whichever period holds it
            held = [m for m in self.labels if month <= m < month + max(length, 1)]
            month = held[0] if len(held) == 1 and length <= self.step else -1
        elif length not in (self.length, _DATED):
            month = -1
        if month not in self.labels:
            raise InputError(f"The table has no period '{period}'. Choose one {self.span}.")
        return month

    @property
    def span(self) -> str:
        return f"from {self.labels[min(self.labels)]} to {self.labels[max(self.labels)]}"


def read_calendar(column: pd.Series) -> Calendar:
    if column.empty:
        raise InputError("The table has no rows. Give a row for each cell in each period.")
    codes, labels = pd.factorize(column, use_na_sentinel=False)
    places = [_place(label) for label in labels]
    if (bad := np.array([place is None for place in places])[codes]).any():
        raise InputError(
            f"Column {column.name!r} is not a period in {name_rows(column.index, bad)}: "
            f"got '{column.iloc[int(bad.argmax())]}'. {_FORMS}"
        )
    months, lengths = np.array(places).T
    if (other := (lengths != lengths[0])[codes]).any():
        raise InputError(
            f"Column {column.name!r} has '{labels[0]}' but '{column.iloc[int(other.argmax())]}' "
            f"in {name_rows(column.index, other)}. Keep to periods of one kind."
        )
    length, by_month = int(lengths[0]), dict(zip(months.tolist(), labels, strict=True))
    spacing = int(np.gcd.reduce(np.diff(np.unique(months))))
    # Quarters are often written as months; but two months alone may just have a gap between them.
    step = spacing if length == _DATED or len(by_month) > 2 else length
    return Calendar(months[codes], dict(sorted(by_month.items())), length, max(step, 1))
