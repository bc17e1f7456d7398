"""What the page's script sends, as the core's requests."""

import math
from datetime import date
from typing import Any

from flask import request

from app.web.context import actor, formats
from core.cases import Action
from core.errors import InputError
from core.refusals import Cause, Refusal
from core.workflow.checks.prices.evidence import read_typed
from core.workflow.office.access import Permission, require
from core.workflow.review.actions import Ruling
from core.workflow.review.cases import CaseRef, RecordRef
from core.workflow.review.decisions import Query, Request
from core.workflow.review.queue import Filters

FOREIGN = Refusal(Cause.OUT_OF_DATE)
_MALFORMED = (KeyError, TypeError, ValueError, AttributeError, OverflowError)


def sent_by_clerk() -> dict[str, Any]:
    require(actor(), Permission.REVIEW)
    if not isinstance(sent := request.get_json(), dict):
        raise InputError(FOREIGN)
    return sent


def filters_in(sent: dict[str, Any]) -> Filters:
    filters = sent.get("filters")
    numbers = (sent.get(name) or 0 for name in ("after", "page", "current", "total"))
    if not (isinstance(filters, dict) and filters.get("period")):
        raise InputError(FOREIGN)
    if not all(isinstance(number, int) and abs(number) < 2**31 for number in numbers):
        raise InputError(FOREIGN)
    return Filters.from_mapping(filters)


def case_in(sent: dict[str, Any]) -> CaseRef:
    try:
        if sent.get("case"):
            return int(sent["case"])
        return RecordRef(str(sent["period"]), str(sent["record"]), int(sent["fingerprint"]))
    except _MALFORMED:
        raise InputError(FOREIGN) from None


def request_in(sent: dict[str, Any]) -> Request:
    typed = sent.get("fields")
    fields = read_typed(formats().office, typed) if isinstance(typed, dict) else {}
    try:
        texts = (str(sent.get(name) or "") for name in ("reason", "note"))
        follow_up = date.fromisoformat(sent["follow_up"]) if sent.get("follow_up") else None
        return Request(
            case_in(sent),
            int(sent["version"]),
            Ruling(Action(sent["action"]), fields, *texts),
            str(sent.get("token", "")),
            {int(key): int(version) for key, version in sent.get("alike", {}).items()},
            _number(sent.get("seconds")),
            Query(str(sent.get("party", "trader")), str(sent.get("person", "")), follow_up),
            _number(sent.get("figure")),
        )
    except _MALFORMED:
        raise InputError(FOREIGN) from None


def _number(sent: Any) -> float | None:
    return float(sent) if sent is not None and math.isfinite(float(sent)) else None
