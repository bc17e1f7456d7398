"""What stands in the way of a release, in words."""

from collections.abc import Mapping
from typing import Any

from app.words import wording
from app.words.formats import Formats
from core.workflow.checks.interface import Obstacle

# Cause: its sentence for one, and for several. Releases store the causes.
_SENTENCES = {
    "never_scored": (
        "The month has not been scored: {count} record{worth}.",
        "The month has not been scored: {count} records{worth}.",
    ),
    "delivered_since_scoring": (
        "{count} record{worth} was delivered after the month was last scored.",
        "{count} records{worth} were delivered after the month was last scored.",
    ),
    "not_run": ("This check, which the office uses, has not been run: {source}.",) * 2,
    "stale": ("This check is stale, because the data have changed since it ran: {source}.",) * 2,
    "hard_rules": (
        "{count} record{worth} fails a hard rule.",
        "{count} records{worth} fail a hard rule.",
    ),
    "rules_unapplied": (
        "{count} hard rule could not be applied.",
        "{count} hard rules could not be applied.",
    ),
    "traders_missing": (
        "{count} trader is missing or has reported only part of the month{stake}.",
        "{count} traders are missing or have reported only part of the month{stake}.",
    ),
    "undecided": ("{count} case is undecided{stake}.", "{count} cases are undecided{stake}."),
    "awaiting_approval": (
        "{count} correction awaits approval, and does not count yet{stake}.",
        "{count} corrections await approval, and do not count yet{stake}.",
    ),
}


def obstacle_sentence(obstacle: Obstacle, write: Formats) -> str:
    amount = write.money(obstacle.stake)
    return _SENTENCES[obstacle.cause][obstacle.count != 1].format(
        count=write.number(obstacle.count),
        source=obstacle.source,
        worth=f" worth {amount}" if obstacle.stake else "",
        stake=f", with {amount} at stake" if obstacle.stake else "",
    )


def surprise_sentence(surprise: Mapping[str, Any], write: Formats) -> str:
    before, after, measure = surprise["declared"], surprise["edited"], surprise["measure"]
    unit = write.office.currency if measure == "value" else "kg"
    return (
        f"Editing has {'raised' if after > before else 'lowered'} the "
        f"{wording.FIELDS[measure].lower()} of {wording.FLOW_NAMES[surprise['flow']].lower()} from "
        f"{write.number(before)} to {write.number(after)}\u00a0{unit}, "
        + (
            "which takes it further from the earlier months'."
            if surprise["compared"]
            else "and there is no earlier month to hold that against."
        )
    )
