"""Sentences about rules and their failures."""

from collections.abc import Mapping
from typing import Any

from app.words.formats import Formats
from app.words.wording import FIELDS
from core.messages import Message
from core.records import MEASURES


def run_lines(period: str, summary: Mapping[str, Any]) -> list[str]:
    counts = {name: summary[name] for name in ("selected", "records", "hard", "pieces")}
    told = ["{period}: {selected:,} of {records:,} records selected, {hard:,} by hard rules."]
    if 0 < summary["pieces"] < summary["selected"]:
        told.append("Failures of one cause are decided together. Causes: {pieces:,}.")
    if summary["over_budget"]:
        told.append("Smaller records with soft failures, beyond the budget: {over:,}.")
    return [Message(line, period=period, over=summary["over_budget"], **counts) for line in told]


def cells_text(cells: Mapping[str, Any], write: Formats, unit: str = "") -> str:
    """Such as "net mass 12 kg, Transport Air"."""
    units = {"value": write.office.currency, "net_mass": "kg", "units": unit}

    def shown(name: str, cell: Any) -> str:
        if cell is None or isinstance(cell, str):
            return "empty" if cell is None else cell
        return f"{write.exact(cell)} {units.get(name, '')}".rstrip()

    return ", ".join(
        f"{FIELDS[name].lower() if name in FIELDS else name} {shown(name, cell)}"
        for name, cell in cells.items()
    )


def failure_sentence(
    failure: Mapping[str, Any], record: Mapping[str, Any], write: Formats, unit: str = ""
) -> str:
    """What is wrong with this record. `unit` is its commodity's, in words."""
    rule = failure["rule"]
    if failure["condition"]:
        return failure["message"] or f"The record fails the rule {rule}."
    if rule == "commodity_valid":
        offers = failure["offers"]
        became = f" It became {offers[0]}." if offers else ""
        became = f" It was split into {len(offers)} codes." if offers[1:] else became
        return f"Commodity {record['commodity']} does not exist in {failure['year']}.{became}"
    if rule == "country_valid":
        if not record["country"]:
            return "The country is missing."
        fault = "is the reporter itself" if failure["reporter"] else "is not in the list"
        return f"Country {record['country']} {fault}."
    if rule == "units_present":
        return f"The code requires a quantity{f' in {unit}' if unit else ''}, and there is none."
    if rule == "not_negative":
        negative = {name: record[name] for name in MEASURES if (record[name] or 0) < 0}
        return f"A figure is negative: {cells_text(negative, write, unit)}."
    if rule == "duplicate":
        return f"It repeats record {failure['original']} of {failure['delivery']}."
    return _weight_sentence(failure, record, write, unit or "units")


def _weight_sentence(
    failure: Mapping[str, Any], record: Mapping[str, Any], write: Formats, unit: str
) -> str:
    mass, units = record["net_mass"] or 0, record["units"]
    told = f"{write.exact(units)} {unit} against {write.exact(mass)} kg"
    told += f" is {write.significant(mass / units)} kg each" if units else " cannot be right"
    if failure["records"]:
        told += f", where {write.significant(failure['usual'])} is usual."
    else:
        told += ", outside the office's interval."
    verdicts = {
        "units": " Value and mass agree, so the units look wrong.",
        "net_mass": " Value and units agree, so the mass looks wrong.",
    }
    return told + verdicts.get(failure["field"], " The value does not tell which is wrong.")


def weight_interval(failure: Mapping[str, Any], write: Formats) -> str:
    lower, upper = (write.significant(failure[end]) for end in ("lower", "upper"))
    span = f"{lower} to {upper}" if failure["upper"] else f"at least {lower}"
    count = int(failure["records"])
    source = f"learnt from {write.count(count, 'record')}" if count else "as the office has set"
    return f"A unit weighs {span} kg, {source}."
