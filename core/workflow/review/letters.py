"""The office's letter to traders, the cases that one covers, and the letters that were written."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from sqlalchemy import select

from core.cases import Kind, State
from core.errors import InputError, raise_problems
from core.files.table import header_key
from core.refusals import Cause, Refusal
from core.store.models import Case, Contact, Event, Setting
from core.store.workspace import Workspace
from core.workflow.office.access import Actor, Permission, require

PLACES = ("recipient", "trader", "person", "month", "records", "reply_by", "date", "clerk")
MOST_RECORDS = 200
_PLACE = re.compile(r"\{(\w*)\}")
_LONGEST = 10_000
_STORED = select(Setting.value).filter_by(key="letter")
# Headers under which files give a trader's own references, in the languages of the pages.
_REFERENCE = re.compile(
    r"^ref(id|no|nr|number)?$|ref$|reference|referen[cz]|référence|riferimento|invoice|fattura|factur|fatura|rechnung"
    r"|^[lm]rn|^(declaration|item|line|consignment)(id|no|nr|number)?$"
)
_NO_REFERENCE = re.compile(r"value|amount|currency|period|month|year|date|area|val[eo]|wert")
_ADDRESS = re.compile(r"[\w.!#$%&'*+/=?^`{|}~-]+@[\w-]+(\.[\w-]+)*", re.ASCII)


@dataclass(frozen=True)
class Stationery:
    # By language: the subject and the body, where the office has written its own.
    templates: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    language: str | None = None  # for a trader not yet written to; none for the clerk's
    references: list[str] | None = None  # the columns that traders know; none to go by their names

    def is_reference(self, header: str) -> bool:
        """Other columns may be the office's own business, and stay out of a letter."""
        key = header_key(header)
        if self.references is not None:
            return key in map(header_key, self.references)
        return bool(_REFERENCE.search(key)) and not _NO_REFERENCE.search(key)


def stationery_of(workspace: Workspace) -> Stationery:
    stored = workspace.fetch(_STORED)
    return Stationery(**stored[0].value) if stored else Stationery()


def change_stationery(
    workspace: Workspace,
    actor: Actor,
    language: str,
    template: Mapping[str, str] | None,
    settings: Mapping[str, Any],
) -> None:
    """Sets one language's template, or with None returns it to Vaglio's own."""
    require(actor, Permission.SUPERVISE)
    raise_problems(_faults(template) if template else ())
    with workspace.write() as session:
        before = Stationery(**session.scalar(_STORED) or {})
        templates = {code: own for code, own in before.templates.items() if code != language}
        templates |= {language: template} if template else {}
        after = replace(before, templates=templates, **settings)
        session.merge(Setting(key="letter", value=asdict(after)))
        session.add(Event(who=actor.name, what="Changed the letter", detail=language))


def _faults(template: Mapping[str, str]) -> Iterator[str]:
    known = ", ".join(f"{{{place}}}" for place in PLACES)
    for part, text in template.items():
        if not 0 < len(text.strip()) <= _LONGEST or "\x00" in text:
            yield f"The {part} is plain text of 1 to 10,000 characters."
        for place in sorted(set(_PLACE.findall(text)) - set(PLACES)):
            yield f"The {part} has {{{place}}}, which Vaglio cannot fill. Use any of {known}."
    if "{records}" not in template["body"] or "{records}" in template["subject"]:
        yield "Put {records} in the body, where the records and their questions should stand."


def filled(template: str, places: Mapping[str, str]) -> str:
    return _PLACE.sub(lambda found: places.get(found[1], found[0]), template)


def checked_address(typed: str) -> str:
    if (address := typed.strip()) and not _ADDRESS.fullmatch(address):
        raise InputError(Refusal(Cause.BAD_ADDRESS, typed=address[:80]), field="email")
    return address


def cases_to_ask_about(workspace: Workspace, actor: Actor, case: Case) -> list[Case]:
    """This case, then the trader's other undecided records. Sampled ones are among them.

    Those that an earlier letter asked about join only a reminder: a letter on a queried case.
    """
    require(actor, Permission.REVIEW)
    if not case.trader or case.kind != Kind.TRANSACTION:
        return [case]
    states = {State.OPEN, State.DEFERRED} | ({case.state} & {State.QUERIED})
    query = select(Case).filter_by(period=case.period, trader=case.trader, kind=Kind.TRANSACTION)
    query = query.where(Case.queued, Case.state.in_(states), Case.id != case.id)
    with workspace.read() as session:
        others = session.scalars(query.order_by(Case.priority.desc()).limit(MOST_RECORDS - 1))
        return [case, *others]


def last_contact(workspace: Workspace, case: Case, party: str) -> Contact | None:
    """It tells to whom, and in which language, the office last wrote."""
    about = Contact.trader == case.trader if case.trader else Contact.case_id == case.id
    query = select(Contact).filter_by(party=party).order_by(Contact.id.desc()).limit(1)
    with workspace.read() as session:
        return session.scalar(query.where(about) if party == "trader" else query)


def written_letter(workspace: Workspace, actor: Actor, token: str) -> Contact:
    """The query that was saved under this token."""
    require(actor, Permission.REVIEW)
    with workspace.read() as session:
        contact = session.scalar(select(Contact).filter_by(batch=token.replace("\x00", "")))
    if contact is None or contact.letter is None:
        raise InputError(Refusal(Cause.NO_QUERY, number=token[:40]))
    return contact
