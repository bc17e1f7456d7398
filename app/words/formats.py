"""Numbers and times as an office writes them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Any

from core.workflow.office.settings import NUMBER_STYLES, Office

MISSING = "–"


def _absent(x: Any) -> bool:
    return x is None or not math.isfinite(x)


@dataclass(frozen=True)
class Formats:
    office: Office

    @property
    def marks(self) -> tuple[str, str]:
        """For thousands, and for decimals."""
        return NUMBER_STYLES[self.office.number_style]

    def _styled(self, text: str) -> str:
        return text.translate({ord(","): self.marks[0], ord("."): self.marks[1], ord("-"): "−"})

    def figure(self, x: Any, spec: str) -> str:
        """As `format` would write it, but with the office's marks."""
        return self._styled(format(x, spec))

    def number(self, x: Any, decimals: int = 0) -> str:
        return MISSING if _absent(x) else self._styled(f"{x:z,.{decimals}f}")

    def exact(self, x: Any) -> str:
        """A declared figure, with all its decimals."""
        return (
            MISSING
            if _absent(x)
            else self._styled(f"{x:,.9f}".rstrip("0").rstrip(".") if abs(x) < 1e5 else f"{x:,.15g}")
        )

    def typed(self, x: Any) -> str:
        """For a text field: no thousands marks."""
        return "" if _absent(x) else f"{x:.15g}".replace(".", self.marks[1])

    def significant(self, x: Any, digits: int = 3) -> str:
        if _absent(x) or x == 0:
            return self.number(x)
        return self.number(x, min(9, max(0, digits - 1 - math.floor(math.log10(abs(x))))))

    def price(self, x: Any) -> str:
        if _absent(x) or not 0.1 <= x < 1000:
            return self.significant(x, 2)
        return self.number(x, 2)

    def unit_price(self, x: Any) -> str:
        return MISSING if _absent(x) else f"{self.price(x)} {self.office.currency}/kg"

    def compact(self, x: Any) -> str:
        for limit, suffix in ((1e9, "B"), (1e6, "M"), (1e3, "k")):
            if not _absent(x) and abs(x) >= limit:
                return self.significant(x / limit) + suffix
        return self.number(x)

    def money(self, x: Any, *, compact: bool = False) -> str:
        amount = self.compact(x) if compact else self.number(x)
        return MISSING if _absent(x) else f"{amount}\u00a0{self.office.currency}"

    def percent(self, share: Any, decimals: int = 1) -> str:
        return MISSING if _absent(share) else f"{self.number(100 * share, decimals)}%"

    def count(self, number: int, noun: str, plural: str | None = None) -> str:
        return f"{self.number(number)} {noun if number == 1 else plural or noun + 's'}"

    def cell(self, value: Any) -> str:
        """A table's cell: text as it is, whole numbers whole, others with two decimals."""
        if isinstance(value, str):
            return value
        return "" if value is None else self.number(value, 2 if isinstance(value, float) else 0)


def day(when: date) -> str:
    return f"{when.day} {when:%b %Y}"


def months(periods: Sequence[str]) -> str:
    """Jun 2025, or Jan 2024 to Jun 2025, from months in order."""
    ends = dict.fromkeys([*periods[:1], *periods[-1:]])
    return " to ".join(f"{date.fromisoformat(f'{end}-01'):%b %Y}" for end in ends)


def moment(utc: datetime) -> str:
    local = utc.replace(tzinfo=UTC).astimezone()
    return f"{day(local)} {local:%H:%M}"
