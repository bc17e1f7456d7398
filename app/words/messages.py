"""A message, worded from its facts for a page or for a command."""

from collections.abc import Callable
from numbers import Real
from string import Formatter
from typing import TYPE_CHECKING, Any

from app.words.options import on_a_page
from core.messages import Message, Option
from core.refusals import Refusal

if TYPE_CHECKING:
    from app.words.formats import Formats


class _Filler(Formatter):
    """Fills a template as `str.format` does, but with a function that words each fact."""

    def __init__(self, word: Callable[[Any, str], str]) -> None:
        self._word = word

    def format_field(self, value: Any, format_spec: str) -> str:
        return self._word(value, format_spec)


def for_page(message: str, write: "Formats", person: Callable[[str], str] = str) -> str:
    """With the page's controls and the office's number style. Plain text stays as it is."""

    def word(fact: Any, spec: str) -> str:
        if isinstance(fact, Option):
            return on_a_page(fact, spec)
        if isinstance(fact, Real):
            return write.figure(fact, spec)
        return format(for_page(fact, write, person) if isinstance(fact, str) else fact, spec)

    if isinstance(message, Refusal):
        from app.words.refusals import refusal_sentence  # slow to import; see `for_command`

        return refusal_sentence(message, write, person)
    return _filled(message, word)


def for_command(message: str) -> str:
    """With flags, and figures like 1,234.5."""

    def word(fact: Any, spec: str) -> str:
        return format(for_command(fact) if isinstance(fact, str) else fact, spec)

    if isinstance(message, Refusal):
        # These load the database's libraries, which `vaglio --help` must not wait for.
        from app.words.formats import Formats
        from core.workflow.office.settings import Office

        return for_page(message, Formats(Office()))
    return _filled(message, word)


def _filled(message: str, word: Callable[[Any, str], str]) -> str:
    if not isinstance(message, Message):
        return message
    return _Filler(word).vformat(message.template, (), message.facts)
