"""Which of a table's series need a person's attention, and in what order."""

from collections.abc import Iterator
from enum import IntEnum

import pandas as pd

from core.messages import Message
from core.methods.disaggregation.choice import Choice
from core.methods.disaggregation.production import Final


class Concern(IntEnum):
    """The gravest first."""

    FAILED = 0
    REJECTED = 1
    NEGATIVE = 2
    REVISED = 3
    MOVED = 4
    UNHELPFUL = 5
    NEW = 6
    NONE = 7


def concerns(
    choice: Choice, label: str, final: Final, revisions: pd.Series, large: float
) -> Iterator[tuple[Concern, str]]:
    """`revisions` and `large` are in per cent."""
    if not choice.table.at[label, "admissible"]:
        reasons = choice.table.at[label, "reasons"]
        yield Concern.REJECTED, f"{label} is rejected on these figures: {reasons}"
    if negative := final.negative_warning:
        yield Concern.NEGATIVE, negative
    if revisions.abs().max() > large:
        worst = revisions.abs().idxmax()
        text = "{period} is revised by {percent:,.1f}%."
        yield Concern.REVISED, Message(text, period=str(worst), percent=revisions[worst])
    if final.moved > large:
        text = "Reconciliation moves it by up to {percent:,.1f}%."
        yield Concern.MOVED, Message(text, percent=final.moved)
    if choice.relevance.indicators and not choice.indicator_helps:
        yield Concern.UNHELPFUL, choice.relevance.sentence


def gravest_first(table: pd.DataFrame) -> pd.DataFrame:
    """By `concern`, and then by the figure that the list gives as the reason."""
    size = table["moved"].where(table["concern"] == Concern.MOVED, table["revised"])
    ordered = table.assign(size=size).sort_values(["concern", "size"], ascending=[True, False])
    return ordered.drop(columns="size")
