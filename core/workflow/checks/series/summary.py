"""The counts that sum up a check of series."""

from collections import Counter
from typing import Any

import pandas as pd

from core.methods.series.forecast_check import CAUSES

# In run files without `short_note`, these notes go on with the series' own figures.
_OLD_OPENINGS = ("Too few values", "Too many gaps")


def summary_of(table: pd.DataFrame) -> dict[str, Any]:
    unchecked = table["t"].isna()
    causes: Counter[str] = Counter()
    short = "short_note" in table
    for note, count in (
        table.loc[unchecked, "short_note" if short else "note"].value_counts().items()
    ):
        # A series has no note if it was checked, and its delivery was withdrawn afterwards.
        cause = str(note) or CAUSES["no_value"]
        if not short:
            cause = next(filter(cause.startswith, _OLD_OPENINGS), cause)
        causes[cause.removesuffix(".")] += count
    return {
        "series": len(table),
        "selected": int(table["flagged"].sum()),
        "unchecked": int(unchecked.sum()),
        "causes": dict(causes.most_common()),
    }
