"""Why a clerk's action is refused, as facts. `app.words.refusals` has the sentences."""

from enum import StrEnum, auto
from typing import Any, Self


class Cause(StrEnum):
    ROLE = auto()
    CLOSED = auto()
    WRONG_PASSWORD = auto()
    THROTTLED = auto()
    NO_SIGN_ON = auto()
    NO_CASE = auto()
    NO_RECORD = auto()
    NO_RUN = auto()
    OUT_OF_DATE = auto()
    LAPSED = auto()
    OVERTAKEN = auto()
    NOT_APPLICABLE = auto()
    AGGREGATE = auto()
    WRONG_STATE = auto()
    OWN_PROPOSAL = auto()
    UNKNOWN_REASON = auto()
    NO_REASON = auto()
    NO_NOTE = auto()
    HARD_RULE = auto()
    LONG_NOTE = auto()
    UNKNOWN_FIELD = auto()
    UNREADABLE = auto()
    UNKNOWN_CODE = auto()
    NAME_FOR_CODE = auto()
    MISSHAPEN_CODE = auto()
    EMPTIED = auto()
    NEGATIVE = auto()
    NO_CHANGE = auto()
    NOT_ALIKE = auto()
    NO_FACTOR = auto()
    NOTHING_TO_UNDO = auto()
    UNDO_OVERTAKEN = auto()
    UNKNOWN_PARTY = auto()
    NO_QUERY = auto()
    NO_ANSWER = auto()
    ANSWERED = auto()
    BAD_ADDRESS = auto()
    NO_WORKBOOK = auto()
    FOREIGN_ROW = auto()
    REPEATED_ROW = auto()
    UNREADABLE_CELL = auto()
    NOTHING_ANSWERED = auto()
    PASSWORD_LENGTH = auto()
    DISPLAY_NAME = auto()
    NAME_TAKEN = auto()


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
