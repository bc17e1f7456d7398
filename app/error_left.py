"""The error that is left, in the words and tables that the workload page and the report share."""

from typing import Any

import pandas as pd

from app.formats import Formats
from app.wording import Rows
from core.workflow.audit_sample import ErrorLeft

_MEASURES = {"value": "Value", "net_mass": "Net mass"}
_TOO_SMALL = "too_small"


def verdict(left: ErrorLeft, write: Formats) -> tuple[str, str]:
    """A sentence on the error in value, and its tone."""
    row, total = left.estimate.total.loc["value"], left.totals["value"].sum()
    if row["verdict"] == _TOO_SMALL:
        return f"{row['cause']} {left.caveat}".strip(), "warning"
    upper = (
        f"{write.money(row['absolute_upper'], compact=True)} "
        f"({write.percent(row['absolute_upper'] / total if total else None)} of their value)"
    )
    if row["verdict"] == "estimated":
        size = f"about {write.money(row['absolute'], compact=True)} of error, and at most {upper}"
    else:
        size = f"at most {upper} of error"
    sentence = (
        f"With {left.estimate.level:.0%} confidence, the {write.number(left.population)} "
        f"unselected records hold {size}."
    )
    sound = row["verdict"] in ("estimated", "exact") and not left.caveat
    return f"{sentence} {row['cause']} {left.caveat}".strip(), "info" if sound else "warning"


def _figures(row: pd.Series) -> list[Any]:
    counts = [int(row[name]) for name in ("sampled", "decided", "errors")]
    names = ("absolute", "absolute_lower", "absolute_upper", "net", "net_lower", "net_upper")
    # Where only the limits can be told, a point estimate would mislead.
    told = {_TOO_SMALL: (), "estimated": names, "exact": names}.get(
        row["verdict"], names[1:3] + names[4:]
    )
    return [
        *counts,
        *(
            round(row[n]) if n in told and pd.notna(row[n]) and abs(row[n]) < 1e18 else None
            for n in names
        ),
        row["cause"],
    ]


_HEADERS = [
    "Sampled",
    "Decided",
    "Errors",
    "Absolute error",
    "at least",
    "at most",
    "Net error",
    "at least",
    "at most",
    "Basis",
]


def _measure(name: str, write: Formats) -> str:
    return f"{_MEASURES[name]}, {write.office.currency if name == 'value' else 'kg'}"


def total_table(left: ErrorLeft, write: Formats) -> Rows:
    rows = [
        [_measure(str(name), write), *_figures(row)] for name, row in left.estimate.total.iterrows()
    ]
    return ["Measure", *_HEADERS], rows


def chapter_table(left: ErrorLeft, write: Formats) -> Rows:
    rows = [
        [c, _measure(name, write), *_figures(row)]
        for (name, c), row in left.estimate.by_chapter.iterrows()
    ]
    return ["Chapter", "Measure", *_HEADERS], rows
