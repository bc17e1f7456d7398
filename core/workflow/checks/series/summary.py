"""The counts that sum up a check of series."""

import re
from collections import Counter
from typing import Any

import pandas as pd

from core.methods.series.forecast_check import CAUSES


def summary_of(table: pd.DataFrame) -> dict[str, Any]:
    unchecked = table["t"].isna()
    causes: Counter[str] = Counter()
    for note, count in table.loc[unchecked, "note"].value_counts().items():
        note = note or CAUSES["no_value"]  # its delivery was withdrawn after the check
        causes[re.split(r"[:.]| \(", str(note))[0]] += count  # without the series' own figures
    return {
        "series": len(table),
        "selected": int(table["flagged"].sum()),
        "unchecked": int(unchecked.sum()),
        "causes": dict(causes.most_common()),
    }
