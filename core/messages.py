"""Messages that keep their facts, so that whoever shows one never has to read it.

As text, a message suits a command or a traceback. `app.words.messages` words it for a page: with
controls in place of flags, and figures in the office's style.
"""

from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass
from numbers import Real
from typing import Any, Self

from core.refusals import Cause, Refusal

# The parts that an option can play in a sentence, as in "{replace:give}". A page has its own verbs.
_FORMS = {
    "": "{}",
    "give": "give {}",
    "Give": "Give {}",
    "giving": "giving {}",
    "with": "with {}",
    "changed": "{}",
    "column": "column '{}'",
}
_TAG = "$kind"


@dataclass(frozen=True)
class Option:
    """A choice that the user can make: a flag of a command, and a control on a page."""

    name: str  # as in Python, such as date_order
    value: str | None = None
    role: str | None = None  # for a flag that takes ROLE=VALUE

    def __format__(self, spec: str) -> str:
        flag = ("--" if len(self.name) > 1 else "-") + self.name.replace("_", "-")
        argument = self.role or self.value
        if self.role and self.value is not None:
            argument = f"{self.role}={self.value or ' (with nothing after the sign)'}"
        return _FORMS[spec].format(f"{flag} {argument}" if argument else flag)


class Message(str):
    """A `str.format` template with its facts. Users' text is always a fact, never the template.

    A number has thousands marks only where the template asks: "row {row} of {rows:,}".
    """

    template: str
    facts: dict[str, Any]

    def __new__(cls, template: str, /, **facts: Any) -> Self:
        message = super().__new__(cls, template.format(**facts))
        message.template, message.facts = template, facts
        return message

    def __getnewargs_ex__(self) -> tuple[tuple[str], dict[str, Any]]:
        return (self.template,), self.facts


def joined(parts: Iterable[str], separator: str = "\n") -> Message:
    """Like `str.join`, but each part keeps its facts."""
    facts = {f"part{number}": part for number, part in enumerate(parts)}
    return Message(_in_a_row(facts, separator), **facts)


def _in_a_row(names: Iterable[str], separator: str) -> str:
    return separator.join(f"{{{name}}}" for name in names)


def lines_of(message: str) -> list[str]:
    """The lines that were `joined`, each with its facts."""
    if isinstance(message, Message) and message.template == _in_a_row(message.facts, "\n"):
        return [line for part in message.facts.values() for line in lines_of(part)]
    return [message] if isinstance(message, Message | Refusal) else message.splitlines()


def placed(place: str, message: str) -> Message:
    """The message after the name of the file, the table or the row that it is about."""
    return Message("{place}: {message}", place=place, message=message)


def options_in(message: Any) -> Iterator[Option]:
    if isinstance(message, Option):
        yield message
    elif isinstance(message, Message):
        for fact in message.facts.values():
            yield from options_in(fact)


def packed(value: Any) -> Any:
    """A value for JSON, which by itself would keep only the text of the messages within it."""
    if isinstance(value, Message):
        facts = {name: _packed_fact(fact) for name, fact in value.facts.items()}
        return {_TAG: "message", "text": str(value), "template": value.template, "facts": facts}
    if isinstance(value, Refusal):
        return {_TAG: "refusal", "text": str(value), "cause": value.cause, "facts": value.facts}
    if isinstance(value, dict):
        return {key: packed(each) for key, each in value.items()}
    return [packed(each) for each in value] if isinstance(value, list | tuple) else value


def _packed_fact(fact: Any) -> Any:
    if isinstance(fact, Option):
        return {_TAG: "option", **asdict(fact)}
    return packed(fact) if isinstance(fact, str | Real | None) else str(fact)


def unpacked(value: Any) -> Any:
    """The reverse of `packed`. Plain text, which earlier versions stored, stays as it is."""
    if isinstance(value, list):
        return [unpacked(each) for each in value]
    if not isinstance(value, dict):
        return value
    if _TAG not in value:
        return {key: unpacked(each) for key, each in value.items()}
    if value[_TAG] == "option":
        return Option(value["name"], value["value"], value["role"])
    try:
        if value[_TAG] == "refusal":
            return Refusal(Cause(value["cause"]), **value["facts"])
        return Message(value["template"], **unpacked(value["facts"]))
    except (KeyError, TypeError, ValueError):
        # JSON has no dates or infinities, and a stored cause or form may since have been dropped.
        return value["text"]
