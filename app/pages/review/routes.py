"""The requests of the review page's keys: open a case, list the queue, preview and save a decision.

They are no callbacks. The browser must know for sure whether a save succeeded and be able to send
it again, and Dash's renderer takes longer to draw a case than a clerk should wait.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from flask import Blueprint, request

from app.pages.review.case import show_case
from app.pages.review.history import describe_entry
from app.pages.review.preview import show_preview
from app.pages.review.queue import show_queue
from app.pages.review.requests import FOREIGN, filters_in, request_in
from app.web.context import actor, formats, worded, workspace
from app.web.transfers import send_json
from app.words import wording
from app.words.subjects import subject_name
from core.cases import Action, State
from core.errors import Conflict, InputError, NotAllowed
from core.store.models import Case
from core.workflow.checks.after_decisions import recheck_soon
from core.workflow.office.access import Permission, require
from core.workflow.office.code_lists import names_of
from core.workflow.review.contacts import record_answer
from core.workflow.review.decisions import Overtaken, decide, undo_last
from core.workflow.review.queue import codes_of

routes = Blueprint("review", __name__)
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
        raise InputError(FOREIGN)
    return sent


@routes.post("/_review/open")
@_behind_saves()
def open_() -> Any:
    sent = _sent()
    return send_json(show_case(sent, filters_in(sent)))


@routes.post("/_review/queue")
@_behind_saves()
def queue() -> Any:
    sent = _sent()
    return send_json(show_queue(filters_in(sent), *map(sent.get, ("page", "current", "total"))))


@routes.post("/_review/preview")
@_behind_saves()
def preview() -> Any:
    return send_json({"preview": show_preview(_sent())})


@routes.post("/_review/save")
def save() -> Any:
    try:
        answer = _save(_sent())
    except Overtaken as clash:
        first = describe_entry(clash.case, clash.entry)
        remedy = "What you typed is kept: decide again to overrule it."
        return {"error": f"{worded(clash.message)} {first}. {remedy}"}, 409
    except InputError as error:
        status = (
            409 if isinstance(error, Conflict) else 403 if isinstance(error, NotAllowed) else 400
        )
        return {"error": worded(error.message), "field": error.field}, status
    recheck_soon(workspace())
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
    wanted = request_in(sent)
    cases = decide(workspace(), actor(), wanted)
    waiting = any(case.state == State.AWAITING_APPROVAL for case in cases)
    done = "Awaiting a second person" if waiting else wording.ACTIONS[wanted.ruling.action]
    return {
        "message": f"Saved. {done}: {_subject(cases)}.",
        "states": [case.state for case in cases],
    }


def _subject(cases: list[Case]) -> str:
    others = f" and {formats().count(len(cases) - 1, 'like record')}" if len(cases) > 1 else ""
    names = names_of(workspace(), codes_of(cases[0])) if cases[0].label else {}
    return f"{subject_name(cases[0], names)}{others}"
