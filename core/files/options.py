"""What a user can say about a file that does not speak for itself."""

import codecs
from dataclasses import dataclass

from core.errors import raise_problems
from core.messages import Message, Option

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

        def refuse(name: str, template: str, **facts: str) -> None:
            given = getattr(self, name)
            problems.append(Message(template, option=Option(name), given=given, **facts))

        if self.encoding and not _is_text_encoding(self.encoding):
            refuse("encoding", "{option} {given!r} is unknown. Try utf-8 or cp1250.")
        if self.separator and not (len(self.separator) == 1 and self.separator.isascii()):
            names = ", ".join(DELIMITERS)
            refuse("delimiter", "{option} is one character, or one of {names}.", names=names)
        if self.decimal_mark not in (None, ".", ","):
            refuse("decimal", "{option} is point or comma, not {given!r}.")
        if self.date_order not in (None, *DATE_ORDERS):
            refuse("date_order", "{option} is day-first or month-first, not {given!r}.")
        if self.header_row is not None and self.header_row < 1:
            refuse("header_row", "{option} counts from 1; got {given}.")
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
