"""What has been decided and asked before, in words."""

from collections.abc import Mapping
from typing import Any

from dash import html

from app.components import blocks
from app.web.context import address, formats
from app.words import wording
from app.words.formats import day, moment
from core.cases import SYSTEM, Action, Kind
from core.months import month_name
from core.records import MEASURES
from core.store.models import Case, Decision
from core.workflow.review.case_file import CaseFile
from core.workflow.review.log import declared

_OF_TWINS = {
    "undo": "Took back the exclusion, because the identical record is gone",
    "exclude": "Excluded again, because the identical record is back",
    "reopen": "Reopened, because the identical record has changed or gone",
}


def show_field(name: str, value: Any) -> str:
    if value is None:
        return "none"  # a dash before the corrected figure would read as a minus
    return formats().exact(value) if name in MEASURES else value


def describe_changes(case: Case | None, changes: Mapping[str, Any] | None) -> str:
    def change(name: str, new: Any) -> str:
        old = f" {show_field(name, getattr(case, name))}" if case else ""
        return f"{wording.FIELDS[name].lower()}{old} → {show_field(name, new)}"

    return ", ".join(change(name, new) for name, new in (changes or {}).items())


def describe_difference(before: Mapping[str, Any] | None, after: Mapping[str, Any] | None) -> str:
    """From one state of a record to another. None is a record that is left out."""
    if before is None or after is None:
        record = before or after
        if record is None:
            return ""
        value = f"value {show_field('value', record['value'])}"
        return f"{value} left out" if before else f"{value} counts again"
    return ", ".join(
        f"{wording.FIELDS[name].lower()} {show_field(name, before[name])} → {show_field(name, new)}"
        for name, new in after.items()
        if new != before[name]
    )


def describe_entry(case: Case, entry: Decision) -> str:
    if entry.who == SYSTEM and case.kind == Kind.TRANSACTION and not entry.reason:
        reopened = f"Reopened, because the record fails a hard rule ({entry.note})"
        return reopened if entry.note else "Took back the reopening, which no longer applies"
    if entry.who == SYSTEM and case.kind == Kind.TRANSACTION:
        return _OF_TWINS[entry.action]
    if entry.who == SYSTEM and entry.action == Action.CONFIRM:
        return (
            f"Closed, because it is no longer flagged: {formats().money(entry.figure)} is declared"
        )
    if entry.who == SYSTEM:
        return f"Reopened, because the figure moved to {formats().significant(entry.figure, 4)}"
    parts = [
        wording.ACTIONS[entry.action],
        describe_changes(case, entry.changes),
        entry.reason and f"({wording.REASONS[entry.reason].lower()})",
        entry.needs_approval and "subject to approval",
        entry.note and f"“{entry.note}”",
    ]
    return " ".join(str(part) for part in parts if part)


def _item(text: str, about: Any, struck: bool = False) -> html.Li:
    return html.Li([html.S(text) if struck else text, html.Small(about, className="muted")])


def section(title: str, items: list[Any], nothing: str = "") -> Any:
    if not items and not nothing:
        return None
    return html.Div(
        [html.H3(title), html.Ul(items, className="entries") if items else blocks.muted(nothing)]
    )


def history_sections(file: CaseFile) -> list[Any]:
    case, undone = file.case, {entry.undoes_id for entry in file.log}
    own = [
        _item(describe_entry(case, entry), f"{entry.who}, {moment(entry.at)}", entry.id in undone)
        for entry in reversed(file.log)
    ]
    earlier = [
        _item(
            describe_entry(other, entry),
            html.A(
                f"{month_name(other.period)}{_price(other)}, {entry.who}",
                href=address("/review", case=other.id),
            ),
        )
        for other, entry in file.earlier
    ]
    contacts = [
        _item(
            f"{contact.question or 'Asked for confirmation.'} "
            + (f"Answer: {contact.answer}" if contact.answer else "No answer yet."),
            f"{contact.who} to {contact.person or contact.party}, {day(contact.at)}"
            + (
                f"; follow up {day(contact.follow_up)}"
                if contact.follow_up and not contact.answer
                else ""
            ),
        )
        for contact in file.contacts
    ]
    about = (
        "figure"
        if case.kind != Kind.TRANSACTION
        else f"{'trader' if case.trader else 'country'} and commodity"
    )
    return [
        section("This case", own),
        section(f"Earlier, on this {about}", earlier, "" if own else "No decision yet."),
        section("Queries", contacts),
    ]


def price_of(record: Mapping[str, Any]) -> float | None:
    return record["value"] / record["net_mass"] if record["value"] and record["net_mass"] else None


def _price(case: Case) -> str:
    return f", at {formats().unit_price(price)}" if (price := price_of(declared(case))) else ""
