"""The letter of a query, in the language of whoever is asked.

It holds only what the trader declared. Other traders' prices are confidential, and a figure of ours
might just be copied.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from babel import Locale

from app.pages.review.panels import PANELS
from app.pages.review.questions import question_on
from app.web.context import actor, formats, person, workspace
from app.words import wording
from app.words.formats import day, month
from app.words.language import ENGLISH, Words, language, say, speaking
from app.words.letters import own_template
from app.words.subjects import subject_name
from app.words.units import unit_name
from core.cases import Kind
from core.methods.micro.identity import is_made_id
from core.records import MEASURES
from core.store.models import Case
from core.workflow.checks.prices.evidence import delivered
from core.workflow.office.code_lists import Names, names_of, units_of
from core.workflow.review.case_file import CaseFile, failures_on
from core.workflow.review.letters import Stationery, filled, stationery_of
from core.workflow.review.queue import codes_of

ANSWER_WITHIN = timedelta(days=7)
_ASKED = Words(
    {
        "right": "Is it right as declared?",
        "value": "Right value",
        "net_mass": "Right net mass, kg",
        "units": "Right units",
        "commodity": "Right commodity code",
        "country": "Right country code",
        "comment": "Comment",
    }
)


@dataclass(frozen=True)
class Addressing:
    language: str
    person: str = ""
    email: str = ""
    follow_up: date | None = None


def write_letter(file: CaseFile, cases: Sequence[Case], to: Addressing) -> dict[str, Any]:
    """As `Contact.letter` keeps it. `file` is that of the first of the cases."""
    stationery, lead = stationery_of(workspace()), file.case
    with speaking(to.language):
        if lead.kind == Kind.TRANSACTION:
            records, workbook = _of_records(cases, stationery)
        else:
            records, workbook = _of_aggregate(file), {}
        trader = file.names.get(("trader", str(lead.trader)), lead.trader or "")
        named = ", ".join(filter(None, [to.person.strip(), trader]))
        places = {
            "recipient": named or say("the declarant"),
            "trader": trader,
            "person": to.person.strip(),
            "month": month(lead.period),
            "records": records,
            "reply_by": day(to.follow_up or date.today() + ANSWER_WITHIN),
            "date": day(date.today()),
            "clerk": person(actor().name),
        }
        template = stationery.templates.get(to.language) or own_template()
    written = {
        part: filled(template[own], places)
        for part, own in (("subject", "subject"), ("text", "body"))
    }
    return {"language": to.language, "email": to.email, **written, **workbook}


def _of_aggregate(file: CaseFile) -> str:
    for finding in file.findings:
        if question := PANELS[finding.check](file, finding).question:
            return question()
    subject = subject_name(file.case, file.names)
    return say("{subject}: this total is unusual. Is it right and complete?", subject=subject)


def _of_records(cases: Sequence[Case], stationery: Stationery) -> tuple[str, dict[str, Any]]:
    """The numbered list for the letter, and the workbook's parts."""
    write = formats()
    names = names_of(workspace(), [code for case in cases for code in codes_of(case)])
    units = units_of(workspace(), {str(case.commodity) for case in cases}, cases[0].period)
    failures = failures_on(workspace(), cases)
    paragraphs, rows = [], []
    for number, case in enumerate(cases, 1):
        reference, flow = _reference(case, stationery), wording.FLOWS[str(case.flow)]
        goods = (
            f"{case.commodity} {names.get(('commodity', str(case.commodity)), '')[:100]}".strip()
        )
        country, question = (
            _country(case.country, names),
            question_on(case, failures.get(case.id, [])),
        )
        suffixes = write.office.currency, "kg", unit_name(units.get(str(case.commodity), ""))
        figures = [
            f"{wording.FIELDS[name]} {write.exact(getattr(case, name))} {suffix}".strip()
            for name, suffix in zip(MEASURES, suffixes, strict=True)
            if getattr(case, name) is not None
        ]
        lines = [reference, ", ".join(filter(None, [flow, country, goods])), "; ".join(figures)]
        paragraphs.append(f"{number}. " + "\n   ".join(filter(None, [*lines, question])))
        cells = [reference, flow, goods, country, case.value, case.net_mass, case.units, question]
        rows.append({"key": case.key, "fingerprint": str(case.fingerprint), "cells": cells})
    headers = [
        say("Your reference"),
        *(wording.FIELDS[name] for name in ("flow", "commodity", "country")),
        f"{wording.FIELDS['value']}, {write.office.currency}",
        say("Net mass, kg"),
        wording.FIELDS["units"],
        say("Our question"),
    ]
    workbook = {"headers": headers, "asked": dict(_ASKED), "choices": [say("Yes"), say("No")]}
    return "\n\n".join(paragraphs), workbook | {"rows": rows}


def _reference(case: Case, stationery: Stationery) -> str:
    others, _ = delivered(workspace(), case)
    own = [f"{header} {cell}" for header, cell in others.items() if stationery.is_reference(header)]
    return ", ".join(([] if is_made_id(case.key) else [case.key]) + own)


def _country(code: str | None, names: Names) -> str:
    """The office's list has its names in one language, so an ISO code is named in the letter's."""
    listed = names.get(("country", str(code)))
    iso = Locale.parse(language()).territories.get(code) if code and code.isalpha() else None
    return ((listed or iso) if language() == ENGLISH else (iso or listed)) or code or ""
