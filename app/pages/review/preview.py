"""What a correction would do, as it is typed. The core works it out as it does for the save."""

from typing import Any

from app.components import blocks
from app.pages.review.requests import request_in
from app.web.context import actor, formats, worded, workspace
from core.errors import InputError
from core.workflow.checks.prices.evidence import assess, reference_prices
from core.workflow.review.case_file import open_case
from core.workflow.review.decisions import preview
from core.workflow.review.membership import is_blind


def show_preview(sent: dict[str, Any]) -> Any:
    try:
        request = request_in(sent)
        if not request.ruling.fields:
            file = open_case(workspace(), actor(), request.case, lease=False)
            return _price(file.case, file.record, [])
        lead, *others = preview(workspace(), actor(), request)
    except InputError as error:
        return blocks.notice(worded(error.message), "error")
    return _price(lead.case, lead.record_after, [other.record_after for other in others])


def _price(case: Any, record: dict[str, Any], others: list[dict[str, Any]]) -> Any:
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
    if odd := sum(not assess(reference, other).plausible for other in others):
        return blocks.notice(
            f"{price}, but {write.count(odd, 'like record')} would still be implausible.", "warning"
        )
    return blocks.notice(f"{price}: inside {interval}.", "success")
