"""Numbers and times as an office writes them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from functools import cache, lru_cache
from typing import Any

from app.words.language import ENGLISH, Words, language, say, translated
from core.months import month_name
from core.workflow.office.settings import NUMBER_STYLES, Office

MISSING = "–"
_LARGE = Words({"1e9": "{figure}B", "1e6": "{figure}M", "1e3": "{figure}k"})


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
        for limit in _LARGE:
            if not _absent(x) and abs(x) >= float(limit):
                return _LARGE[limit].format(figure=self.significant(x / float(limit)))
        return self.number(x)

    def money(self, x: Any, *, compact: bool = False) -> str:
        amount = self.compact(x) if compact else self.number(x)
        return MISSING if _absent(x) else f"{amount}\u00a0{self.office.currency}"

    def percent(self, share: Any, decimals: int = 1) -> str:
        return (
            MISSING
            if _absent(share)
            else say("{figure}%", figure=self.number(100 * share, decimals))
        )

    def chance(self, probability: float) -> str:
        """No model is sure."""
        if 0.01 <= probability <= 0.99:
            return self.percent(probability, 0)
        if probability < 0.01:
            return say("under {share}", share=self.percent(0.01, 0))
        return say("over {share}", share=self.percent(0.99, 0))

    def span(self, low: str, high: str) -> str:
        return low if low == high else say("{low} to {high}", low=low, high=high)

    def deviation(self, ratio: float) -> str:
        """A figure over the usual one, in a few signs: +86%, × 1,000 or ÷ 5.9."""
        if ratio >= 2 or ratio <= 0.5:
            rounded = float(f"{max(ratio, 1 / ratio):.2g}")
            return f"{'×' if ratio > 1 else '÷'}\u00a0{self.significant(rounded, 2)}"
        return ("+" if ratio >= 1.005 else "") + self.percent(ratio - 1, 0)

    def count(self, number: int, noun: str, plural: str | None = None) -> str:
        return f"{self.number(number)} {noun if number == 1 else plural or noun + 's'}"

    def plural(self, one: str, many: str, number: int, /, **facts: Any) -> str:
        """In the current language. `{count}` stands for the number."""
        return translated(one, many, number).format(count=self.number(number), **facts)

    def cell(self, value: Any) -> str:
        """A table's cell: text as it is, whole numbers whole, others with two decimals."""
        if isinstance(value, str):
            return value
        return "" if value is None else self.number(value, 2 if isinstance(value, float) else 0)


def in_language(office: Office) -> Office:
    """Numbers follow the language, unless the office has chosen a style other than the English."""
    if language() == ENGLISH or office.number_style != Office().number_style:
        return office
    return replace(office, number_style=_style_of(language()))


@cache
def _style_of(code: str) -> str:
    from babel.numbers import get_decimal_symbol, get_group_symbol

    group, decimal = get_group_symbol(code), get_decimal_symbol(code)
    if decimal == ",":
        return "1.234,5" if group == "." else "1 234,5"
    return "1,234.5" if group == "," else "1'234.5"


def _local(when: date, skeleton: str) -> str:
    from babel.dates import format_skeleton

    return format_skeleton(skeleton, datetime(when.year, when.month, when.day), locale=language())


def day(when: date) -> str:
    return f"{when.day} {when:%b %Y}" if language() == ENGLISH else _local(when, "yMMMd")


def month(period: str, *, short: bool = False) -> str:
    """June 2025, or Jun 2025. A quarter or a year stays as it is."""
    return _month(period, short, language())


@lru_cache(maxsize=1024)
def _month(period: str, short: bool, code: str) -> str:
    if month_name(period) == period:
        return period
    first = date.fromisoformat(f"{period}-01")
    if code == ENGLISH:
        return f"{first:%b %Y}" if short else month_name(period)
    return _local(first, "yMMM" if short else "yMMMM")


def months(periods: Sequence[str]) -> str:
    """Jun 2025, or Jan 2024 to Jun 2025, from months in order."""
    ends = [month(end, short=True) for end in dict.fromkeys([*periods[:1], *periods[-1:]])]
    return say("{low} to {high}", low=ends[0], high=ends[1]) if ends[1:] else "".join(ends)


def moment(utc: datetime) -> str:
    local = utc.replace(tzinfo=UTC).astimezone()
    return f"{day(local)} {local:%H:%M}"
