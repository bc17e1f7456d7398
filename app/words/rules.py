"""Sentences about rules and their failures."""

from collections.abc import Mapping
from typing import Any

from core.messages import Message


def run_lines(period: str, summary: Mapping[str, Any]) -> list[str]:
    lines = [
        Message(
            "{period}: {selected:,} of {records:,} records selected, {hard:,} of them by hard rules.",
            period=period,
            **{name: summary[name] for name in ("selected", "records", "hard")},
        )
    ]
    if 0 < summary["pieces"] < summary["selected"]:
        told = "Failures of one cause are decided together. Pieces of work: {pieces:,}."
        lines.append(Message(told, pieces=summary["pieces"]))
    if summary["over_budget"]:
        told = "Smaller records with soft failures, beyond the budget: {count:,}."
        lines.append(Message(told, count=summary["over_budget"]))
    return list(lines)
