"""What a decision would do, before it is saved. The core works it out as it does for the save."""

from typing import Any

from dash import html

from app.components import blocks
from app.pages.review.history import describe_difference, price_of
from app.pages.review.requests import request_in
from app.web.context import actor, formats, worded, workspace
from app.words import wording
from core.errors import InputError
from core.store.models import Case
from core.workflow.checks.prices.evidence import assess, reference_prices
from core.workflow.checks.prices.proposals import Proposal, propose
from core.workflow.records.shifts import Shift
from core.workflow.review.case_file import open_case
from core.workflow.review.membership import is_blind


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
    parts = [_price(lead.case, lead.record_after or {}), _shift(proposal.shift)]
    return {
        "preview": [*parts, _records(proposal) if request.alike else None],
        "seen": proposal.digest,
    }


def ask_once_more(proposal: Proposal) -> dict[str, Any]:
    return {"ask": [_shift(proposal.shift), _records(proposal)], "seen": proposal.digest}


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
        for effect in proposal.effects
    ]
    passed_over = html.Em("Not changed: this correction would not mend it")
    rows += [[case.key, passed_over, price(record), ""] for case, record in proposal.left_out]
    headers = ["Record", "Change", f"Price now, {write.office.currency}/kg", "Price after"]
    return blocks.table(headers, rows, text_columns=2)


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
