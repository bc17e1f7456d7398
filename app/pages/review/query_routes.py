"""The requests of a query: its letter, that letter's files, and the workbook that comes back."""

from dataclasses import replace
from datetime import date
from typing import Any

from flask import Blueprint, abort, request

from app.pages.review.history import price_of
from app.pages.review.letter import ANSWER_WITHIN, Addressing, write_letter
from app.pages.review.requests import FOREIGN, case_in, sent_by_clerk
from app.web.context import actor, formats, worded, workspace
from app.web.transfers import send_bytes, send_json
from app.words.catalogues import languages
from app.words.language import language, say
from core.cases import Kind
from core.errors import InputError
from core.files.mail import draft
from core.store.models import Case
from core.workflow.review.answers import read_answers, workbook_of
from core.workflow.review.case_file import open_case, present_records
from core.workflow.review.decisions import Request
from core.workflow.review.letters import (
    MOST_RECORDS,
    cases_to_ask_about,
    checked_address,
    last_contact,
    stationery_of,
    written_letter,
)
from core.workflow.review.log import declared

routes = Blueprint("queries", __name__)


@routes.post("/_review/letter")
def letter() -> Any:
    """The letter as it would be now. What the request leaves out is as it was the last time."""
    sent = sent_by_clerk()
    file = open_case(workspace(), actor(), case_in(sent), lease=False)
    last = last_contact(
        workspace(), file.case, "customs" if sent.get("party") == "customs" else "trader"
    )
    before = (last and last.letter) or {}
    wanted = sent.get("language"), before.get("language"), stationery_of(workspace()).language
    try:
        follow_up = date.fromisoformat(sent.get("follow_up") or str(date.today() + ANSWER_WITHIN))
        unticked = {int(number) for number in sent.get("unticked", ())}
    except (TypeError, ValueError):
        raise InputError(FOREIGN) from None
    to = Addressing(
        next((code for code in map(str, wanted) if code in languages()), language()),
        str(sent.get("person", last.person if last else "")),
        str(sent.get("email", before.get("email", ""))),
        follow_up,
    )
    lead, *others = cases_to_ask_about(workspace(), actor(), file.case)
    written = write_letter(file, [lead, *(case for case in others if case.id not in unticked)], to)
    return send_json(
        {
            "fields": vars(to),
            "text": f"{written['subject']}\n\n{written['text']}",
            "others": [{"id": c.id, "version": c.version, "label": _label(c)} for c in others],
        }
    )


def _label(case: Case) -> str:
    return f"{case.key} · {case.commodity} · {formats().unit_price(price_of(declared(case)))}"


def with_letter(wanted: Request, sent: dict[str, Any]) -> Request:
    """A query, with its letter written for exactly the cases that it puts on hold."""
    code = str(sent.get("language"))
    to = Addressing(
        code if code in languages() else language(),
        wanted.query.person.replace("\x00", "")[:200],
        checked_address(str(sent.get("email") or "")),
        wanted.query.follow_up,
    )
    file = open_case(workspace(), actor(), wanted.case, lease=False)
    numbers = [number for number in wanted.alike if number != file.case.id]
    others = [case for case, _ in present_records(workspace(), numbers)]
    # One trader's figures must never reach another.
    if len(others) >= MOST_RECORDS or any(
        (c.kind, c.trader) != (Kind.TRANSACTION, file.case.trader) for c in others
    ):
        return wanted
    letter = write_letter(file, [file.case, *others], to)
    return replace(wanted, query=replace(wanted.query, letter=letter))


@routes.get("/_review/letters/<token>.<any(eml, xlsx):extension>")
def letter_file(token: str, extension: str) -> Any:
    contact = written_letter(workspace(), actor(), token)
    written: Any = contact.letter
    stem, workbook = f"query-{contact.id}-{contact.period}", workbook_of(contact)
    if extension == "xlsx":
        return send_bytes(workbook or abort(404), f"{stem}.xlsx")
    attached = (f"{stem}.xlsx", workbook) if workbook else None
    mail = draft(written["email"], written["subject"], written["text"], attached)
    return send_bytes(mail, f"{stem}.eml")


@routes.post("/_review/answers")
def answers() -> Any:
    try:
        read = read_answers(workspace(), actor(), request.args.get("name", ""), request.get_data())
    except InputError as error:
        return {"error": worded(error.message)}, 400
    write = formats()
    told = write.plural(
        "{count} answer is read. Its case shows it, and T takes it.",
        "{count} answers are read. Each case shows its own, and T takes it.",
        read.answered,
    )
    told = told if read.new else say("These answers had been read already.")
    if read.unanswered:
        told += " " + write.plural(
            "{count} record has no answer yet.",
            "{count} records have no answer yet.",
            read.unanswered,
        )
    return {"message": told}
