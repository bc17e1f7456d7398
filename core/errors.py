"""The errors that reach users. Their text names the place and the remedy."""

from collections.abc import Iterable

from core.messages import joined


class InputError(ValueError):
    """A file, an argument or a setting cannot be used as it is."""

    def __init__(self, message: str = "", *, field: str | None = None) -> None:
        super().__init__(message)
        self.message = message  # unlike str(error), it keeps the facts of a Message or a Refusal
        self.field = field  # the part of a form that is at fault


class NotAllowed(InputError):
    """The person's role, or the state of the period, forbids the action."""


class Conflict(InputError):
    """Someone else changed the same thing first."""


def raise_problems(problems: Iterable[str]) -> None:
    """Report every problem at once, one a line; do nothing if there is none."""
    if text := joined(problems):
        raise InputError(text)
