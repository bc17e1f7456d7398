"""The errors that reach users. Their text names the place and the remedy."""

from collections.abc import Iterable


class InputError(ValueError):
    """A file, an argument or a setting cannot be used as it is."""


class NotAllowed(InputError):
    """The person's role, or the state of the period, forbids the action."""


class Conflict(InputError):
    """Someone else changed the same thing first."""


def raise_problems(problems: Iterable[str]) -> None:
    """Report every problem at once, one a line; do nothing if there is none."""
    if text := "\n".join(problems):
        raise InputError(text)
