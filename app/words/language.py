"""The language of what is being written. app/words/catalogues.py has the translations."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from string import Formatter
from typing import Any

ENGLISH = "en"
CURRENT: ContextVar[str] = ContextVar("language", default=ENGLISH)
_CAPITAL_NOUNS = ("de", "lb")


def language() -> str:
    return CURRENT.get()


@contextmanager
def speaking(code: str) -> Iterator[None]:
    token = CURRENT.set(code)
    try:
        yield
    finally:
        CURRENT.reset(token)


def translated(text: str, many: str | None = None, number: int = 1) -> str:
    """With its `{places}` still unfilled. Given `many`, in the form that `number` calls for."""
    if language() == ENGLISH:
        return text if many is None or number == 1 else many
    from app.words.catalogues import catalogue  # no command should wait for Babel

    words = catalogue(language())
    return words.gettext(text) if many is None else words.ngettext(text, many, number)


def say(text: str, /, **facts: Any) -> str:
    """A whole sentence or label in the current language, with its `{places}` filled."""
    return translated(text).format(**facts)


def say_parts(text: str, /, **facts: Any) -> list[Any]:
    """As `say`, where some facts are components of a page."""
    pieces = Formatter().parse(translated(text))
    parts = [part for words, name, *_ in pieces for part in (words, facts[name] if name else "")]
    return [part for part in parts if not isinstance(part, str) or part]


def later(text: str) -> str:
    """Marks a constant for the catalogues, to be translated where it is used."""
    return text


def later_plural(one: str, many: str | None = None) -> tuple[str, str]:
    """The same, for `Formats.plural`. Other languages may need two forms where English has one."""
    return one, many or one


def in_sentence(noun: str) -> str:
    """A label as it is written in the middle of a sentence."""
    return noun if language() in _CAPITAL_NOUNS else noun[:1].lower() + noun[1:]


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


class Words(Mapping[str, str]):
    """A table of labels or sentences, each translated as it is looked up."""

    def __init__(self, english: Mapping[str, str]) -> None:
        self.english = english

    def __getitem__(self, key: str) -> str:
        return translated(self.english[key])

    def __iter__(self) -> Iterator[str]:
        return iter(self.english)

    def __len__(self) -> int:
        return len(self.english)
