"""Sentences about rules and their failures."""

from collections.abc import Mapping
from typing import Any

from app.words.formats import Formats
from app.words.language import in_sentence, later, say, translated
from app.words.wording import FIELDS
from core.messages import Message
from core.records import MEASURES

# Those of core.rules.STANDARD, which a test holds equal. An office's own stay as it wrote them.
STANDARD_MESSAGES = (
    later("The commodity code must exist in this year."),
    later("The country must be known, and must not be the reporter."),
    later("This commodity code requires supplementary units."),
    later("The value, the net mass and the units must not be negative."),
    later("The record repeats one of an earlier delivery."),
    later("The net mass and the units disagree."),
)


def rule_message(message: str) -> str:
    return translated(message) if message in STANDARD_MESSAGES else message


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
            return say("empty") if cell is None else cell
        return f"{write.exact(cell)} {units.get(name, '')}".rstrip()

    return ", ".join(
        f"{in_sentence(FIELDS[name]) if name in FIELDS else name} {shown(name, cell)}"
        for name, cell in cells.items()
    )


def failure_sentence(
    failure: Mapping[str, Any], record: Mapping[str, Any], write: Formats, unit: str = ""
) -> str:
    """What is wrong with this record. `unit` is its commodity's, in words."""
    rule = failure["rule"]
    if failure["condition"]:
        return failure["message"] or say("The record fails the rule {rule}.", rule=rule)
    if rule == "commodity_valid":
        offers = failure["offers"]
        told = say(
            "Commodity {code} does not exist in {year}.",
            code=record["commodity"],
            year=failure["year"],
        )
        if offers[1:]:
            return f"{told} {say('It was split into {count} codes.', count=len(offers))}"
        return f"{told} {say('It became {code}.', code=offers[0])}" if offers else told
    if rule == "country_valid":
        if not record["country"]:
            return say("The country is missing.")
        if failure["reporter"]:
            return say("Country {code} is the reporter itself.", code=record["country"])
        return say("Country {code} is not in the list.", code=record["country"])
    if rule == "units_present":
        if unit:
            return say("The code requires a quantity in {unit}, and there is none.", unit=unit)
        return say("The code requires a quantity, and there is none.")
    if rule == "not_negative":
        negative = {name: record[name] for name in MEASURES if (record[name] or 0) < 0}
        return say("A figure is negative: {cells}.", cells=cells_text(negative, write, unit))
    if rule == "duplicate":
        return say(
            "It repeats record {record} of {file}.",
            record=failure["original"],
            file=failure["delivery"],
        )
    return _weight_sentence(failure, record, write, unit or in_sentence(FIELDS["units"]))


def _weight_sentence(
    failure: Mapping[str, Any], record: Mapping[str, Any], write: Formats, unit: str
) -> str:
    mass, units = record["net_mass"] or 0, record["units"]
    facts = {"units": f"{write.exact(units)} {unit}", "mass": write.exact(mass)}
    told = say("{units} against {mass} kg cannot be right", **facts)
    if units:
        weight = write.significant(mass / units)
        told = say("{units} against {mass} kg is {weight} kg each", weight=weight, **facts)
    if failure["records"]:
        told = say(
            "{fault}, where {usual} is usual.",
            fault=told,
            usual=write.significant(failure["usual"]),
        )
    else:
        told = say("{fault}, outside the office's interval.", fault=told)
    verdicts = {
        "units": say("Value and mass agree, so the units look wrong."),
        "net_mass": say("Value and units agree, so the mass looks wrong."),
    }
    return (
        f"{told} {verdicts.get(failure['field'], say('The value does not tell which is wrong.'))}"
    )


def weight_interval(failure: Mapping[str, Any], write: Formats) -> str:
    lower, upper = (write.significant(failure[end]) for end in ("lower", "upper"))
    span = write.span(lower, upper) if failure["upper"] else say("at least {figure}", figure=lower)
    if count := int(failure["records"]):
        return write.plural(
            "A unit weighs {span} kg, learnt from {count} record.",
            "A unit weighs {span} kg, learnt from {count} records.",
            count,
            span=span,
        )
    return say("A unit weighs {span} kg, as the office has set.", span=span)
