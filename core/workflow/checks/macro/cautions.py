"""What a selection leaves out that its user must be told."""

import pandas as pd

from core.messages import Message, Option
from core.workflow.checks.macro.edit import Edit, if_all_fell


def unreachable_falls(edit: Edit) -> list[Message]:
    """A fall is at most 100%, so a cut-off that suits rises can shut out every one."""
    by_category = edit.settings.categories != [] and not edit.selects_by_combination
    if not by_category or (fallen := if_all_fell(edit)) is None or fallen["selected"].any():
        return []
    told = (
        "No fall can pass these cut-offs, not even one to zero. Give falls a smaller cut-off of "
        "their own ({option})."
    )
    return [Message(told, option=Option("cutoff", "-50:100", "LEVEL"))]


def unreachable_fences(result: pd.DataFrame) -> list[Message]:
    """For plain fences, which lie on the ratios or the values themselves."""
    lower = result["lower"].dropna()
    if "median_ratio" in result or lower.empty or (lower > 0).any() or (result["score"] < 0).any():
        return []
    told = "No fall can pass these fences, as the lower one is not above zero. Leave out {option}."
    return [Message(told, option=Option("fences"))]


def missed_collapses(edit: Edit) -> pd.DataFrame:
    """The large estimates that have collapsed and are not selected, largest first."""
    rows = edit.table[edit.collapsed(large_only=True) & ~edit.table["selected"]]
    return rows.sort_values("expected", ascending=False, kind="stable")
