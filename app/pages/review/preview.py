"""What a decision would do, before it is saved. The core works it out as it does for the save."""

from collections import Counter
from typing import Any

from dash import html

from app.components import blocks
from app.pages.review.history import describe_difference, price_of
from app.pages.review.requests import request_in
from app.web.context import actor, formats, worded, workspace
from app.words import wording
from core.errors import InputError
from core.rules import HARD
from core.store.models import Case
from core.workflow.checks.prices.evidence import assess, reference_prices
from core.workflow.checks.proposals import Proposal, propose
from core.workflow.records.shifts import Shift
from core.workflow.review.case_file import open_case
from core.workflow.review.membership import is_blind

_LISTED = 50


def show_preview(sent: dict[str, Any]) -> dict[str, Any]:
    """For the correction form, as it is typed. `seen` names what was shown."""
    try:
        request = request_in(sent)
        if not request.ruling.fields:
            file = open_case(workspace(), actor(), request.case, lease=False)
            return {"preview": _price(file.case, file.record)}
        proposal = propose(workspace(), actor(), request)
    except InputError as error:
        return {"preview": blocks.notice(worded(error.message), "error")}
    lead = proposal.effects[0]
    parts = [_price(lead.case, lead.record_after or {}), _rules(proposal), _shift(proposal.shift)]
    return {
        "preview": [*parts, _records(proposal) if request.alike else None],
        "seen": proposal.digest,
    }


def ask_once_more(proposal: Proposal) -> dict[str, Any]:
    parts = [_rules(proposal), _shift(proposal.shift), _records(proposal)]
    return {"ask": parts, "seen": proposal.digest}


def _rules(proposal: Proposal) -> Any:
    if proposal.broken is None:
        return None
    several, write = len(proposal.broken) > 1, formats()
    counts = Counter(rule for rules in proposal.broken for rule in rules)
    if not counts:
        return blocks.notice(f"{'They pass' if several else 'It passes'} the rules.", "success")
    lines = [
        f"{write.count(count, 'record') if several else 'It'} would fail the {rule.severity} rule "
        f"{rule.name}. {rule.message}"
        for rule, count in counts.items()
    ]
    hard = any(rule.severity == HARD for rule in counts)
    lines += ["A hard failure comes back to the queue."] * hard
    return blocks.notice(" ".join(lines), "error" if hard else "warning")


def _shift(shift: Shift | None) -> Any:
    if shift is None:
        return None
    write = formats()
    total = f"{wording.FIELDS[shift.measure].lower()} of {wording.FLOW_NAMES[shift.flow].lower()}"
    total += f" in chapter {shift.chapter}" if shift.chapter else ""
    unit = write.office.currency if shift.measure == "value" else "kg"
    share = (shift.after - shift.before) / abs(shift.before) if shift.before else None
    by = f" by {write.percent(abs(share))}" if share else ""
    return blocks.notice(
        f"This {'raises' if shift.after > shift.before else 'lowers'} the month's {total}{by}, "
        f"from {write.number(shift.before)} to {write.number(shift.after)} {unit}.",
        "warning",
    )


def _records(proposal: Proposal) -> Any:
    write = formats()

    def price(record: dict[str, Any] | None) -> str:
        return write.price(price_of(record)) if record else ""

    rows = [
        [
            effect.case.key,
            describe_difference(effect.record_before, effect.record_after) or "no change",
            price(effect.record_before),
            price(effect.record_after),
        ]
        for effect in proposal.effects[:_LISTED]
    ]
    passed_over = html.Em("Not changed: this correction would not mend it")
    left_out = proposal.left_out[:_LISTED]
    rows += [[case.key, passed_over, price(record), ""] for case, record in left_out]
    headers = ["Record", "Change", f"Price now, {write.office.currency}/kg", "Price after"]
    table = blocks.table(headers, rows, text_columns=2)
    if len(rows) == len(proposal.effects) + len(proposal.left_out):
        return table
    value = sum((effect.record_before or {}).get("value") or 0 for effect in proposal.effects)
    told = (
        f"This decides {write.count(len(proposal.effects), 'record')}, worth {write.money(value)}"
    )
    told += f", and leaves {write.number(len(proposal.left_out))} as they are" if left_out else ""
    return html.Div([html.P(html.B(f"{told}. The first are listed.")), table])


def _price(case: Case, record: dict[str, Any]) -> Any:
    write, reference = formats(), reference_prices(workspace(), case.period)
    found = assess(reference, record)
    if found.price is None:
        no_price = "Without a positive value and net mass, the record has no price."
        return blocks.notice(no_price, "warning")
    price = f"The price would be {write.unit_price(found.price)}"
    if is_blind(case):
        return blocks.notice(f"{price}.")
    if found.domain is None:
        cause = "has no records" if found.prices.empty else "has too few records"
        return blocks.notice(
            f"{price}. Commodity {record['commodity']} {cause} to check it against.", "warning"
        )
    interval = f"the acceptance interval, {write.price(found.lower)} to {write.price(found.upper)}"
    if not found.plausible:
        return blocks.notice(f"Still implausible. {price}: outside {interval}.", "warning")
    return blocks.notice(f"{price}: inside {interval}.", "success")
