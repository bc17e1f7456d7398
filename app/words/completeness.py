"""What the check of completeness found, in words."""

from collections.abc import Mapping
from typing import Any

from app.words.formats import Formats
from app.words.wording import FLOW_NAMES, Rows
from core.months import month_name
from core.store.models import Run

STATUSES = {
    "missing": "Missing",
    "low": "Partly reported",
    "high": "Unusually high",
    "new": "New",
    "ok": "As expected",
}
SOURCE_STATUSES = STATUSES | {"missing": "Nothing declared", "low": "Too low", "high": "Too high"}
ESTIMATES = "With and without estimates"
ESTIMATES_MEAN = (
    "The estimates stand for what missing traders have yet to declare, with 90% limits. They are "
    "never part of the data."
)
_SHORT_HISTORY = 6  # months


def headline(run: Run, found: Mapping[str, Any], write: Formats) -> str:
    month, stake = month_name(run.period), write.money(found["stake"], compact=True)
    if name := run.inputs.get("name"):
        judged = write.count(found["judged"], "figure")
        if not found["flagged"]:
            return f"{month}: of {judged}, none has left its usual gap to {name}."
        count = write.number(found["flagged"])
        return f"{month}: the usual gap to {name} has changed for {count} of {judged}, by {stake}."
    if not run.inputs["months"]:
        return f"{month} has no earlier month to be compared with. Import the past too."
    if not found["flagged"]:
        return f"{month}: no trader is flagged as missing or partly reported."
    missing, low = write.count(found["missing"], "trader"), write.number(found["low"])
    return f"{month}: {missing} missing and {low} partly reported, with about {stake} at stake."


def remarks(run: Run, found: Mapping[str, Any], write: Formats) -> list[str]:
    """What the headline leaves out, or cannot vouch for."""
    months, lines = run.inputs["months"], []
    if found["small"]:
        count, stake = write.number(found["small"]), write.money(found["small_stake"], compact=True)
        lines.append(f"Under the threshold, and not flagged: {count}, with {stake} in all.")
    if "name" in run.inputs and not months:
        lines.append(
            "The source shares no earlier month with the declarations, so each gap is only held "
            "against the others. Give earlier months too."
        )
    elif 0 < months < _SHORT_HISTORY:
        past = write.count(months, "earlier month")
        lines.append(f"With only {past}, small shortfalls go unseen and seasons are unknown.")
    lines += [
        f"Most {flow}s name no trader, so only their total is checked. "
        "A second source can check them by commodity or country."
        for flow in found["unnamed"]
    ]
    return lines


def estimates_table(totals: Mapping[str, Mapping[str, Any]], write: Formats) -> Rows:
    headers = ["Flow", f"Without estimates, {write.office.currency}", "Traders", "Estimated"]
    rows = [
        [
            FLOW_NAMES[flow],
            *(round(own[name]) for name in ("declared", "traders", "estimate", "lower", "upper")),
            round(own["declared"] + own["estimate"]),
        ]
        for flow, own in totals.items()
    ]
    return [*headers, "From", "To", "With estimates"], rows
