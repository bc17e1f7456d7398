"""A letter's workbook: writing it, and reading it back as proposed decisions.

`Contact.letter` keeps the letter as it was written: its language, email, subject and text; the
`headers` of the workbook, by role for the `asked` ones; the `choices` for yes and no; and its
`rows`. A row has a record's `key` and `fingerprint`, its `cells`, and later its `answer`.
An answer decides nothing. A clerk takes it, or not, on its case.
"""

import hashlib
import re
import tempfile
from collections.abc import Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from sqlalchemy.orm import Session

from core.cases import Action
from core.errors import InputError, raise_problems
from core.files.mail import questionnaire
from core.files.reader import read_table
from core.files.table import Fault, Table, to_mask
from core.files.transactions import read_fields
from core.records import MEASURES
from core.refusals import Cause, Refusal
from core.store.models import Case, Contact
from core.store.workspace import Workspace
from core.workflow.office.access import Actor, Permission, require
from core.workflow.office.code_lists import fold
from core.workflow.review.contacts import end_waiting, mark_answered

CORRECTABLE = (*MEASURES, "commodity", "country")
ASKED = ("right", *CORRECTABLE, "comment")
_KEY_HEADER = "Vaglio"  # the same in every language
_KEY = re.compile(r"Q(\d{1,9})-(\d{1,4})-[0-9a-f]{4}")
_YES = {"yes", "y", "x", "true", "1", "si", "s", "sim", "oui", "ja", "j", "ok"}
_NO = {"no", "n", "false", "0", "nao", "non", "nein"}
_LONGEST_COMMENT = 2000


@dataclass(frozen=True)
class Answer:
    right: bool | None  # as declared
    fields: dict[str, Any]  # those given that differ from the declaration
    comment: str

    @property
    def proposal(self) -> Action | None:
        """None if it settles nothing, or contradicts itself."""
        if self.fields:
            return None if self.right else Action.CORRECT
        return Action.CONFIRM if self.right else None


@dataclass(frozen=True)
class Reading:
    answered: int  # rows of the workbook
    new: int  # those of them that had not been read before
    unanswered: int  # of its letters


def answer_on(case: Case, contacts: list[Contact]) -> Answer | None:
    """From the latest letter that has one for this record. `contacts` are newest first."""
    for contact in (c for c in contacts if c.period == case.period):
        if given := (_row_on(case, contact) or {}).get("answer"):
            fields = {k: v for k, v in given["fields"].items() if v != getattr(case, k)}
            repeats = bool(given["fields"]) and not fields and given["right"] is None
            return Answer(repeats or given["right"], fields, given["comment"])
    return None


def _row_on(case: Case, contact: Contact) -> Mapping[str, Any] | None:
    rows = (contact.letter or {}).get("rows", ())
    own = case.key, str(case.fingerprint)
    return next((row for row in rows if (row["key"], row["fingerprint"]) == own), None)


def _key(contact: Contact, number: int) -> str:
    """Its last part refuses a key that is mistyped, or from another workspace."""
    seal = hashlib.sha256(f"{contact.batch} {number}".encode()).hexdigest()[:4]
    return f"Q{contact.id}-{number}-{seal}"


def workbook_of(contact: Contact) -> bytes | None:
    letter = contact.letter or {}
    if not letter.get("rows"):
        return None
    headers = [_KEY_HEADER, *letter["headers"], *(letter["asked"][role] for role in ASKED)]
    rows = [[_key(contact, n), *row["cells"]] for n, row in enumerate(letter["rows"], 1)]
    figures = [headers.index(letter["asked"][role]) for role in MEASURES]
    return questionnaire(headers, rows, letter["choices"], figures)


def read_answers(workspace: Workspace, actor: Actor, name: str, content: bytes) -> Reading:
    """All of its answers or none. Their cases return to the queue, and the others wait on."""
    require(actor, Permission.REVIEW)
    table = _table(workspace, name, content)
    with workspace.write() as session:
        places = _places(session, table)
        contacts = {contact.id: contact for contact, _ in filter(None, places)}
        answered = new = unanswered = 0
        for contact in contacts.values():
            letter: Any = deepcopy(contact.letter)
            changed = []
            for place, answer in zip(places, _answers(table, letter), strict=True):
                if place and place[0] is contact and answer:
                    row, answered = letter["rows"][place[1]], answered + 1
                    changed += [row["key"]] if row.get("answer") != answer else []
                    row["answer"] = answer
            waiting = sum("answer" not in row for row in letter["rows"])
            contact.letter, new, unanswered = letter, new + len(changed), unanswered + waiting
            if not waiting and not contact.answer:
                mark_answered(contact, actor, table.name)
            end_waiting(session, actor, contact, table.name, changed)
        if not answered:
            raise InputError(Refusal(Cause.NOTHING_ANSWERED, file=table.name))
    return Reading(answered, new, unanswered)


def _table(workspace: Workspace, name: str, content: bytes) -> Table:
    name = re.sub(r"[\x00-\x1f]", "", name)[-100:]
    suffix = "".join(re.findall(r"\.\w{1,5}$", name, re.ASCII))
    (scratch := workspace.root / "scratch").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        (path := Path(folder, f"answers{suffix}")).write_bytes(content)
        try:
            table = read_table(path, expected=[_KEY_HEADER], short_rows=True)
            table.raise_problems()
            table.require(_KEY_HEADER)
        except InputError:
            raise InputError(Refusal(Cause.NO_WORKBOOK, file=name)) from None
    table.name = name
    return table


def _places(session: Session, table: Table) -> list[tuple[Contact, int] | None]:
    """Each row's query, and its place in the letter. A remark beneath the table has neither."""
    places: list[tuple[Contact, int] | None] = []
    faults = []
    keys = table.text(table.require(_KEY_HEADER)).to_pylist()
    filled = np.sum([to_mask(column.is_valid()) for column in table.columns.values()], axis=0)
    for row, key, cells in zip(table.rows.tolist(), keys, filled, strict=True):
        parts = _KEY.fullmatch(key or "")
        contact = session.get(Contact, int(parts[1])) if parts else None
        place = None
        if parts and contact and contact.letter and _key(contact, int(parts[2])) == key:
            place = contact, int(parts[2]) - 1
        if place is None and cells > 1:
            faults.append(Refusal(Cause.FOREIGN_ROW, file=table.name, row=row))
        elif place and place in places:
            faults.append(Refusal(Cause.REPEATED_ROW, file=table.name, row=row))
        places.append(place)
    raise_problems(faults[:10])
    return places


def _answers(table: Table, letter: Mapping[str, Any]) -> Iterator[dict[str, Any] | None]:
    headers = {role: table.find(letter["asked"][role]) or "" for role in ASKED}
    if not all(headers.values()):
        raise InputError(Refusal(Cause.NO_WORKBOOK, file=table.name))
    given = read_fields(table, {role: headers[role] for role in CORRECTABLE}, lambda role: ())
    said = [fold(cell or "") for cell in table.text(headers["right"]).to_pylist()]
    yes, no = map(fold, letter["choices"])
    meanings = (
        dict.fromkeys(_YES, True) | dict.fromkeys(_NO, False) | {"": None, yes: True, no: False}
    )
    unclear = np.array([word not in meanings for word in said], bool)
    table.complain(unclear, headers["right"], "", Fault.NOT_A_CHOICE)
    raise_problems(
        Refusal(
            Cause.UNREADABLE_CELL,
            file=table.name,
            row=p.row,
            column=p.column,
            typed=p.cell[:60],
            fault=p.kind.value,
        )
        for p in table.problems[:10]
    )
    for n, comment in enumerate(table.text(headers["comment"]).to_pylist()):
        fields = {role: cells[n].as_py() for role, cells in given.items() if cells[n].is_valid}
        comment = (comment or "").replace("\x00", "")[:_LONGEST_COMMENT]
        answer = {"right": meanings[said[n]], "fields": fields, "comment": comment}
        yield answer if fields or comment or said[n] else None
