"""Why a row was not checked in full, and the preliminary listings (Farwell 2010, section 7)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from core.methods.macro.groups import Groups
from core.methods.macro.inputs import Flags, require_columns

SEPARATOR = "; "


def describe_flags(flags: list[Flags], length: int) -> tuple[Groups, list[list[bool]]]:
    """Group rows by their pattern of flags, so that text is built once a pattern."""
    groups = Groups.single(length)
    for start in range(0, len(flags), 16):
        bits = np.zeros(length, np.uint16)
        for flag in flags[start : start + 16]:
            bits <<= 1
            bits |= flag
        groups = groups.split(Groups.by_column(pd.Series(bits)))
    return groups, [[bool(flag[row]) for flag in flags] for row in groups.first_rows()]


def join_notes(causes: Mapping[str, Flags], length: int) -> ExtensionArray:
    """The causes that apply to each row, as text; "" where none does."""
    causes = {text: where for text, where in causes.items() if where.any()}
    groups, patterns = describe_flags(list(causes.values()), length)
    texts = [
        SEPARATOR.join(text for text, applies in zip(causes, pattern, strict=True) if applies)
        for pattern in patterns
    ]
    return pd.array(texts, dtype="str").take(groups.codes)


def preliminary_listings(result: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The rows of an edit's result that need a look of their own, by cause.

    Takes the result of any macro-edit that has a `note`. A row with two causes is in two
    listings. Where there is a `score_total`, the largest impacts come first.
    """
    require_columns(result, ["note"])
    noted = result[result["note"].fillna("") != ""]
    if "score_total" in noted:
        noted = noted.sort_values("score_total", key=abs, ascending=False, kind="stable")
    notes_by_cause: dict[str, list[str]] = {}
    for note in noted["note"].unique():
        for cause in note.split(SEPARATOR):
            notes_by_cause.setdefault(cause, []).append(note)
    return {
        cause: noted[noted["note"].isin(notes)] for cause, notes in sorted(notes_by_cause.items())
    }
