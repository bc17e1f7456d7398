"""What a user can say about a file that does not speak for itself."""

import codecs
from dataclasses import dataclass

from core.errors import raise_problems

DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "@": "@"}
DECIMALS = {"point": ".", "comma": ","}
DATE_ORDERS = ("day-first", "month-first")


@dataclass(frozen=True)
class ReadOptions:
    encoding: str | None = None
    delimiter: str | None = None  # a name in DELIMITERS, or the character
    decimal: str | None = None  # a name in DECIMALS, or the character
    date_order: str | None = None
    sheet: str | None = None  # also chooses among the files of a zip archive
    header_row: int | None = None

    def __post_init__(self) -> None:
        problems = []
        if self.encoding and not _is_text_encoding(self.encoding):
            problems.append(f"--encoding {self.encoding!r} is unknown. Try utf-8 or cp1250.")
        if self.separator and not (len(self.separator) == 1 and self.separator.isascii()):
            problems.append(f"--delimiter is one character, or one of {', '.join(DELIMITERS)}.")
        if self.decimal_mark not in (None, ".", ","):
            problems.append(f"--decimal is point or comma, not {self.decimal!r}.")
        if self.date_order not in (None, *DATE_ORDERS):
            problems.append(f"--date-order is day-first or month-first, not {self.date_order!r}.")
        if self.header_row is not None and self.header_row < 1:
            problems.append(f"--header-row counts from 1; got {self.header_row}.")
        raise_problems(problems)

    @property
    def separator(self) -> str | None:
        return DELIMITERS.get(self.delimiter or "", self.delimiter)

    @property
    def decimal_mark(self) -> str | None:
        return DECIMALS.get(self.decimal or "", self.decimal)


def _is_text_encoding(name: str) -> bool:
    try:
        codecs.lookup(name)
        b"a".decode(name, "replace")
    except (LookupError, ValueError):
        return False
    return True
