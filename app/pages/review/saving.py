"""The route that records a decision.

It is no callback, because the browser must know for sure whether a save succeeded, and be able
to send it again under the same token.
"""

from datetime import date
from typing import Any

from flask import Blueprint, request

from app import wording
from app.pages.review.history import describe_entry
from app.web.context import actor, formats, workspace
from core.cases import Action, State
from core.errors import Conflict, InputError, NotAllowed
from core.store.models import Case
from core.workflow.access import Permission, require
from core.workflow.contacts import record_answer
from core.workflow.decisions import Overtaken, Query, Request, decide, undo_last
from core.workflow.price_evidence import read_typed
from core.workflow.verdicts import Ruling

routes = Blueprint("review", __name__)


@routes.post("/_review/save")
def save() -> Any:
    require(actor(), Permission.REVIEW)
    try:
        return _save(request.get_json())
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


def _save(sent: Any) -> dict[str, Any]:
    if not isinstance(sent, dict):
        raise InputError("The request is not one that this page sends. Reload it.")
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
    return {"message": f"Saved. {done}: {_subject(cases)}."}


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
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError(
            f"The request is not one that this page sends ({error}). Reload it."
        ) from None


def _subject(cases: list[Case]) -> str:
    others = f" and {formats().count(len(cases) - 1, 'like record')}" if len(cases) > 1 else ""
    return f"{cases[0].label or cases[0].key}{others}"
