"""The error that is left, in the words and tables that the pages and the report share."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from app.words.formats import Formats
from app.words.language import (
    ENGLISH,
    Words,
    language,
    later,
    say,
)
from app.words.wording import FIELDS, Rows
from core.methods.micro.audit import MIN_DECIDED
from core.workflow.release.audit_sample import Advice
from core.workflow.release.error_left import ErrorLeft

_TOO_SMALL = "too_small"
BASES = {
    _TOO_SMALL: "Too small to tell",
    "provisional": "Provisional",
    "bound_only": "Limits only",
    "estimated": "Estimated",
    "exact": "Exact",
}
MEANINGS = {
    "At stake": later(
        "Over the undecided transactions: how far each value lies from its mass at the usual "
        "price, or the whole value if it was not selected for its price."
    ),
    "Errors": (
        "Sampled records found wrong. The largest and riskiest are sampled for certain, not by "
        "chance, so an error in one of them says nothing of the rest."
    ),
    "Absolute error": "The errors of the records that nobody reviewed, added without their signs.",
    "Net error": "Declared less true, so errors may cancel. It is how far the total is out.",
    "Limits": "The range that holds the true figure, at the confidence stated.",
}
CAVEATS = Words(
    {
        "delivered": "Records have come since the sample was drawn. It says nothing of those.",
        "dropped": "Cases have left the queue since the sample was drawn. It says nothing of "
        "those.",
    }
)
_COUNTS = {"sampled": "Sampled", "decided": "Decided", "errors": "Errors"}
_ESTIMATES = {
    "absolute": "Absolute error",
    "absolute_lower": "Absolute, at least",
    "absolute_upper": "Absolute, at most",
    "net": "Net error",
    "net_lower": "Net, at least",
    "net_upper": "Net, at most",
}
_HEADERS = ["Measure", *_COUNTS.values(), *_ESTIMATES.values(), "Basis"]


def finding(left: ErrorLeft, write: Formats) -> str:
    """One sentence on the error in value."""
    row, total = left.estimate.total.loc["value"], left.totals["value"].sum()
    if row["verdict"] == _TOO_SMALL:
        # The cause is the method's own, in English.
        return (
            str(row["cause"]) if language() == ENGLISH else say("The sample is too small to tell.")
        )
    upper = write.money(row["absolute_upper"], compact=True)
    share = write.percent(row["absolute_upper"] / total if total else None)
    if row["verdict"] == "estimated":
        likely = write.money(row["absolute"], compact=True)
        size = say("about {likely} of error, and at most {most}", likely=likely, most=upper)
    else:
        size = say("at most {most} of error", most=upper)
    return say(
        "With {level} confidence, the {count} unselected records hold {size} ({share} of their "
        "value).",
        level=write.percent(left.estimate.level, 0),
        count=write.number(left.population),
        size=size,
        share=share,
    )


def verdict(left: ErrorLeft, write: Formats) -> tuple[str, str]:
    """The finding with what it rests on, and its tone."""
    row = left.estimate.total.loc["value"]
    sentences = dict.fromkeys([finding(left, write), row["cause"], CAVEATS.get(left.caveat, "")])
    sound = row["verdict"] in ("estimated", "exact") and not left.caveat
    return " ".join(sentences).strip(), "info" if sound else "warning"


def measure(name: str, write: Formats) -> str:
    return f"{FIELDS[name]}, {write.office.currency if name == 'value' else 'kg'}"


def told_figures(row: pd.Series) -> dict[str, int | None]:
    """None for a figure that the sample cannot support, since it would mislead."""

    def supported(name: str) -> bool:
        if row["verdict"] == _TOO_SMALL or not abs(row[name]) < 1e18:
            return False
        return row["verdict"] in ("estimated", "exact") or name not in ("absolute", "net")

    return {
        name: round(row[name]) if name in _COUNTS or supported(name) else None
        for name in (*_COUNTS, *_ESTIMATES)
    }


def told_chapters(left: ErrorLeft) -> Iterator[tuple[str, str, pd.Series]]:
    """Chapter, measure and figures, wherever the sample is large enough."""
    for (name, chapter), row in left.estimate.by_chapter.iterrows():
        if row["verdict"] != _TOO_SMALL:
            yield chapter, name, row


def untold_chapters(left: ErrorLeft) -> str:
    told = {chapter for chapter, _, _ in told_chapters(left)}
    rest = [c for c in left.estimate.by_chapter.index.unique("chapter") if c not in told]
    if not rest:
        return ""
    where = f"chapter{'s' * (len(rest) > 1)} {', '.join(rest)}" if told else "any one chapter"
    return (
        f"The sample is too small to tell for {where}. A chapter needs {MIN_DECIDED} decided "
        "records drawn by chance."
    )


def _cells(name: str, row: pd.Series, write: Formats) -> list[Any]:
    return [measure(name, write), *told_figures(row).values(), BASES[row["verdict"]]]


def total_table(left: ErrorLeft, write: Formats) -> Rows:
    rows = left.estimate.total.iterrows()
    return _HEADERS, [_cells(str(name), row, write) for name, row in rows]


def chapter_table(left: ErrorLeft, write: Formats) -> Rows:
    rows = [[chapter, *_cells(name, row, write)] for chapter, name, row in told_chapters(left)]
    return ["Chapter", *_HEADERS], rows


def precision_table(advice: Advice, write: Formats) -> Rows:
    rows = [
        [option.size, option.by_chance]
        + (
            ["Too small to tell", ""]
            if option.too_small
            else [write.money(option.limit, compact=True), write.percent(option.share)]
        )
        for option in advice.sizes
    ]
    drawn = "Records to add" if advice.sampled else "Records to draw"
    return [drawn, "Drawn by chance", "Upper limit, at best", "Of their value"], rows


def precision_note(advice: Advice, write: Formats) -> str:
    return (
        f"The limit is on the error in the {write.count(advice.records, 'unselected record')}, if "
        "the sample finds none. Errors that it finds raise it. The largest records are taken for "
        f"certain, and it takes {MIN_DECIDED} drawn by chance to tell anything of the rest."
    )


def suggestion(advice: Advice, write: Formats) -> str:
    if not advice.suggested:
        return "The sample needs no top-up." if advice.sampled else "There is nothing to sample."
    if not advice.sampled:
        return f"A sample of {write.number(advice.suggested)} is suggested."
    new = f"No draw has reached {write.count(advice.new, 'record')}. " if advice.new else ""
    return f"{new}A top-up of {write.number(advice.suggested)} is suggested."
