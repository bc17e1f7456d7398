"""The requests of the review page's keys: open a case, list the queue, preview and save a decision.

They are no callbacks. The browser must know for sure whether a save succeeded and be able to send
it again, and Dash's renderer takes longer to draw a case than a clerk should wait.
"""

from typing import Any

from flask import Blueprint, abort, redirect, request

from app.pages.review.case import show_case, show_next
from app.pages.review.history import describe_difference, describe_entry
from app.pages.review.preview import ask_once_more, show_preview
from app.pages.review.query_routes import with_letter
from app.pages.review.queue import show_queue
from app.pages.review.requests import FOREIGN, case_in, filters_in, request_in, sent_by_clerk
from app.pages.review.rush import behind_saves, is_rush
from app.pages.review.transaction import all_comparables
from app.web.context import actor, address, formats, worded, workspace
from app.web.transfers import send_json
from app.words import wording
from app.words.language import say
from app.words.subjects import subject_name
from core.cases import Action, Kind
from core.errors import Conflict, InputError, NotAllowed
from core.workflow.checks.prices.comparable_records import record_at
from core.workflow.checks.prices.evidence import reference_of_run, reference_prices
from core.workflow.checks.proposals import propose
from core.workflow.checks.rechecks import recheck_soon
from core.workflow.office.code_lists import names_of
from core.workflow.office.periods import months_of
from core.workflow.review.case_file import open_case
from core.workflow.review.contacts import record_answer
from core.workflow.review.decisions import Effect, Overtaken, decide, recorded_effects, undo_last
from core.workflow.review.queue import codes_of

routes = Blueprint("review", __name__)


@routes.post("/_review/open")
@behind_saves()
def open_() -> Any:
    sent = sent_by_clerk()
    return send_json(show_case(sent, filters_in(sent)))


@routes.post("/_review/peek")
def peek() -> Any:
    """The next case, without taking it. In a rush, those who are waiting come first."""
    sent = sent_by_clerk()
    if is_rush():
        return {"rush": True}
    with behind_saves():
        return send_json(show_next(filters_in(sent), sent.get("after")))


@routes.post("/_review/comparables")
@behind_saves()
def comparables() -> Any:
    file = open_case(workspace(), actor(), case_in(sent_by_clerk()), lease=False)
    if file.case.kind != Kind.TRANSACTION:
        raise InputError(FOREIGN)
    return send_json(all_comparables(file))


@routes.get("/review/comparable")
def comparable() -> Any:
    """A row of a commodity's prices, which leads to its record."""
    given = request.args
    period, run, row = given["period"], given.get("run", 0, int), given.get("row", -1, int)
    if period not in months_of(workspace()) or not 0 <= run < 2**31:
        abort(404)
    reference = reference_of_run(workspace(), run) if run else reference_prices(workspace(), period)
    found = record_at(actor(), reference, given["commodity"], given["flow"], row)
    return redirect(address("/review", period=found.period, record=found.id))


@routes.post("/_review/queue")
@behind_saves()
def queue() -> Any:
    sent = sent_by_clerk()
    return send_json(show_queue(filters_in(sent), *map(sent.get, ("page", "current", "total"))))


@routes.post("/_review/preview")
@behind_saves()
def preview() -> Any:
    return send_json(show_preview(sent_by_clerk()))


@routes.post("/_review/save")
def save() -> Any:
    try:
        answer = _save(sent_by_clerk())
    except Overtaken as clash:
        first = describe_entry(clash.case, clash.entry)
        remedy = say("What you typed is kept: decide again to overrule it.")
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
        return {"message": say("The answer is recorded.")}
    token = str(sent.get("token"))
    if sent.get("action") == Action.UNDO:
        cases = undo_last(workspace(), actor(), str(sent.get("period")), token)
        return {
            "message": say("Undone: {what}.", what=_done(recorded_effects(workspace(), token))),
            "open": cases[0].id,
        }
    wanted, one_key = request_in(sent), bool(sent.get("one_key"))
    # A request that is sent again has been seen and saved already.
    if (wanted.alike or one_key) and not recorded_effects(workspace(), token):
        proposal = propose(workspace(), actor(), wanted)
        if proposal.must_be_seen(one_key) and sent.get("seen") != proposal.digest:
            return ask_once_more(proposal)
        wanted = proposal.request
    if wanted.ruling.action == Action.QUERY:
        wanted = with_letter(wanted, sent)
    cases = decide(workspace(), actor(), wanted)
    effects = recorded_effects(workspace(), token)
    waiting = sum(effect.entry.needs_approval for effect in effects)
    done = (
        say("Awaiting a second person")
        if waiting == len(effects)
        else wording.ACTIONS[wanted.ruling.action]
    )
    told = say("Saved. {action}: {what}.", action=done, what=_done(effects))
    if 0 < waiting < len(effects):
        told += " " + say(
            "Awaiting a second person: {count} of them.", count=formats().number(waiting)
        )
    return {"message": told, "states": [case.state for case in cases], "token": token}


def _done(effects: list[Effect]) -> str:
    """Such as "D17 and 2 like records, net mass 100 → 100,000 on the first"."""
    lead, others = effects[0], len(effects) - 1
    names = names_of(workspace(), codes_of(lead.case)) if lead.case.label else {}
    subject = subject_name(lead.case, names)
    if others:
        subject = formats().plural(
            "{subject} and {count} like record",
            "{subject} and {count} like records",
            others,
            subject=subject,
        )
    change = describe_difference(lead.record_before, lead.record_after)
    if change and others:
        change = say("{change} on the first", change=change)
    return ", ".join(filter(None, [subject, change]))
