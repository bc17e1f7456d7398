"""Messages that keep their facts, so that whoever shows one never has to read it.

As text, a message suits a command or a traceback. `app.words.messages` words it for a page: with
controls in place of flags, and figures in the office's style.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self


@dataclass(frozen=True)
class Option:
    """A choice that the user can make: a flag of a command, and a control on a page."""

    name: str  # as in Python, such as date_order
    value: str | None = None

    def __format__(self, spec: str) -> str:
        return " ".join(filter(None, [f"--{self.name.replace('_', '-')}", self.value]))


class Message(str):
    """A `str.format` template with its facts. Users' text is always a fact, never the template."""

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
    return Message(separator.join(f"{{{name}}}" for name in facts), **facts)
