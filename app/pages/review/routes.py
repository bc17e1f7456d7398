"""The requests of the review page's keys: open a case, list the queue, save a decision.

They are no callbacks. The browser must know for sure whether a save succeeded and be able to send
it again, and Dash's renderer takes longer to draw a case than a clerk should wait.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from typing import Any

from flask import Blueprint, request

from app.pages.review.case import show_case
from app.pages.review.history import describe_entry
from app.pages.review.queue import show_queue
from app.web.context import actor, formats, workspace
from app.web.transfers import send_json
from app.words import wording
from core.cases import Action, State
from core.errors import Conflict, InputError, NotAllowed
from core.store.models import Case
from core.workflow.checks.prices.evidence import read_typed
from core.workflow.checks.series.recheck import recheck_soon
from core.workflow.office.access import Permission, require
from core.workflow.review.actions import Ruling
from core.workflow.review.contacts import record_answer
from core.workflow.review.decisions import Overtaken, Query, Request, decide, undo_last
from core.workflow.review.queue import Filters

routes = Blueprint("review", __name__)
_FOREIGN = "The request is not one that this page sends. Reload it."
_READERS = threading.Semaphore(2)


@contextmanager
def _behind_saves() -> Iterator[None]:
    """In a rush, reading goes two at a time, so that a save shares Python with few others."""
    entered = _READERS.acquire(timeout=1)  # a slow search must not hold up everyone
    try:
        yield
    finally:
        if entered:
            _READERS.release()


def _sent() -> dict[str, Any]:
    require(actor(), Permission.REVIEW)
    if not isinstance(sent := request.get_json(), dict):
        raise InputError(_FOREIGN)
    return sent


def _filters(sent: dict[str, Any]) -> Filters:
    filters = sent.get("filters")
    numbers = (sent.get(name) or 0 for name in ("after", "page", "current", "total"))
    if not (isinstance(filters, dict) and filters.get("period")):
        raise InputError(_FOREIGN)
    if not all(isinstance(number, int) and abs(number) < 2**31 for number in numbers):
        raise InputError(_FOREIGN)
    return Filters.from_mapping(filters)


@routes.post("/_review/open")
@_behind_saves()
def open_() -> Any:
    sent = _sent()
    return send_json(show_case(sent, _filters(sent)))


@routes.post("/_review/queue")
@_behind_saves()
def queue() -> Any:
    sent = _sent()
    return send_json(show_queue(_filters(sent), *map(sent.get, ("page", "current", "total"))))


@routes.post("/_review/save")
def save() -> Any:
    try:
        answer = _save(_sent())
    except Overtaken as clash:
        first = describe_entry(clash.case, clash.entry)
        return {
            "error": f"{clash} {first}. What you typed is kept: decide again to overrule it."
        }, 409
    except InputError as error:
        status = (
            409 if isinstance(error, Conflict) else 403 if isinstance(error, NotAllowed) else 400
        )
        return {"error": str(error)}, status
    recheck_soon(workspace(), actor())
    return answer


def _save(sent: dict[str, Any]) -> dict[str, Any]:
    if sent.get("action") == "answer":
        record_answer(
            workspace(), actor(), int(sent.get("contact") or 0), str(sent.get("answer", ""))
        )
        return {"message": "The answer is recorded."}
    if sent.get("action") == Action.UNDO:
        cases = undo_last(workspace(), actor(), str(sent.get("period")), str(sent.get("token")))
        return {"message": f"Undone: {_subject(cases)} is back as it was.", "open": cases[0].id}
    wanted = _request(sent)
    cases = decide(workspace(), actor(), wanted)
    waiting = any(case.state == State.AWAITING_APPROVAL for case in cases)
    done = "Awaiting a second person" if waiting else wording.ACTIONS[wanted.ruling.action]
    return {
        "message": f"Saved. {done}: {_subject(cases)}.",
        "states": [case.state for case in cases],
    }


def _request(sent: dict[str, Any]) -> Request:
    fields = (
        read_typed(formats().office, sent["fields"]) if isinstance(sent.get("fields"), dict) else {}
    )
    try:
        ruling = Ruling(
            Action(sent["action"]),
            fields,
            str(sent.get("reason") or ""),
            str(sent.get("note") or ""),
        )
        follow_up = date.fromisoformat(sent["follow_up"]) if sent.get("follow_up") else None
        return Request(
            int(sent["case"]),
            int(sent["version"]),
            ruling,
            str(sent["token"]),
            {int(key): int(version) for key, version in sent.get("alike", {}).items()},
            float(sent["seconds"]) if "seconds" in sent else None,
            Query(str(sent.get("party", "trader")), str(sent.get("person", "")), follow_up),
        )
    except (KeyError, TypeError, ValueError, AttributeError):
        raise InputError(_FOREIGN) from None


def _subject(cases: list[Case]) -> str:
    others = f" and {formats().count(len(cases) - 1, 'like record')}" if len(cases) > 1 else ""
    return f"{cases[0].label or cases[0].key}{others}"
