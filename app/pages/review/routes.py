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
from app.pages.review.history import describe_difference, describe_entry
from app.pages.review.preview import ask_once_more, show_preview
from app.pages.review.queue import show_queue
from app.pages.review.requests import FOREIGN, filters_in, request_in
from app.web.context import actor, formats, worded, workspace
from app.web.transfers import send_json
from app.words import wording
from app.words.subjects import subject_name
from core.cases import Action
from core.errors import Conflict, InputError, NotAllowed
from core.workflow.checks.proposals import propose
from core.workflow.checks.rechecks import recheck_soon
from core.workflow.office.access import Permission, require
from core.workflow.office.code_lists import names_of
from core.workflow.review.contacts import record_answer
from core.workflow.review.decisions import Effect, Overtaken, decide, recorded_effects, undo_last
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
    return send_json(show_preview(_sent()))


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
    return send_json(answer)


def _save(sent: dict[str, Any]) -> dict[str, Any]:
    if sent.get("action") == "answer":
        record_answer(
            workspace(), actor(), int(sent.get("contact") or 0), str(sent.get("answer", ""))
        )
        return {"message": "The answer is recorded."}
    token = str(sent.get("token"))
    if sent.get("action") == Action.UNDO:
        cases = undo_last(workspace(), actor(), str(sent.get("period")), token)
        return {
            "message": f"Undone: {_done(recorded_effects(workspace(), token))}.",
            "open": cases[0].id,
        }
    wanted, one_key = request_in(sent), bool(sent.get("one_key"))
    # A request that is sent again has been seen and saved already.
    if (wanted.alike or one_key) and not recorded_effects(workspace(), token):
        proposal = propose(workspace(), actor(), wanted)
        if proposal.must_be_seen(one_key) and sent.get("seen") != proposal.digest:
            return ask_once_more(proposal)
        wanted = proposal.request
    cases = decide(workspace(), actor(), wanted)
    effects = recorded_effects(workspace(), token)
    waiting = sum(effect.entry.needs_approval for effect in effects)
    done = (
        "Awaiting a second person"
        if waiting == len(effects)
        else wording.ACTIONS[wanted.ruling.action]
    )
    some = f" Awaiting a second person: {waiting} of them." if 0 < waiting < len(effects) else ""
    return {
        "message": f"Saved. {done}: {_done(effects)}.{some}",
        "states": [case.state for case in cases],
    }


def _done(effects: list[Effect]) -> str:
    """Such as "D17 and 2 like records, net mass 100 → 100,000 on the first"."""
    lead, others = effects[0], len(effects) - 1
    names = names_of(workspace(), codes_of(lead.case)) if lead.case.label else {}
    subject = subject_name(lead.case, names)
    subject += f" and {formats().count(others, 'like record')}" if others else ""
    change = describe_difference(lead.record_before, lead.record_after)
    return f"{subject}, {change}{' on the first' if others else ''}" if change else subject
