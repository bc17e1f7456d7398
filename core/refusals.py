"""Why a clerk's action is refused, as facts. `app.words.refusals` has the sentences."""

from enum import StrEnum, auto
from typing import Any, Self


class Cause(StrEnum):
    ROLE = auto()


class Refusal(str):
    """A cause with its facts. As text, it only names them."""

    cause: Cause
    facts: dict[str, Any]

    def __new__(cls, cause: Cause, /, **facts: Any) -> Self:
        refusal = super().__new__(cls, f"{cause} {facts}" if facts else cause)
        refusal.cause, refusal.facts = cause, facts
        return refusal

    def __getnewargs_ex__(self) -> tuple[tuple[Cause], dict[str, Any]]:
        return (self.cause,), self.facts
