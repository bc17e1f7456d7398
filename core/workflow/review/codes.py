"""Holding a corrected code against the office's lists and the codes that its records use."""

from collections.abc import Collection, Mapping
from typing import Any

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from core.errors import InputError
from core.refusals import Cause, Refusal
from core.store.models import Case, CodeName, ListedCode
from core.store.workspace import Workspace
from core.workflow.office.code_lists import NAMED_KINDS, fold
from core.workflow.records.declared import codes_in_use


def with_known_codes(
    workspace: Workspace, session: Session, case: Case, fields: Mapping[str, Any]
) -> dict[str, Any]:
    """The fields, with each new code spelt as the records spell it. An unknown one is refused."""
    checked = dict(fields)
    for kind in NAMED_KINDS:
        if fields.get(kind) not in (None, getattr(case, kind)):
            used = codes_in_use(workspace, session, case.period, kind)
            listed = select(ListedCode.code).filter_by(kind=kind, year=int(case.period[:4]))
            valid = fields[kind] in used or session.scalar(listed.filter_by(code=fields[kind]))
            checked[kind] = fields[kind] if valid else _known(session, kind, fields[kind], used)
    return checked


def _known(session: Session, kind: str, typed: str, used: Collection[str]) -> str:
    spellings = [typed, typed.upper()]
    if typed.isdigit() and kind != "commodity":  # a commodity's zeros tell its chapter
        spellings += [typed.lstrip("0").zfill(digits) for digits in range(1, 12)]
    if code := next((spelling for spelling in spellings if spelling in used), None):
        return code
    shapes = {_shape(code): code for code in sorted(used, reverse=True)}
    fitting = [s for s in spellings if kind == "trader" or not used or _shape(s) in shapes]
    fitting = [s.upper() for s in fitting] if kind == "country" else fitting
    own = select(CodeName).filter_by(kind=kind)
    # A list of chapters or headings says nothing of whole commodity codes.
    listed = own.where(func.length(CodeName.code) == len(typed)) if kind == "commodity" else own
    if fitting and (
        session.scalar(listed.where(CodeName.code.in_(spellings)).limit(1))
        or not session.scalar(listed.limit(1))
    ):
        return fitting[0]
    if named := session.scalar(own.filter_by(folded=fold(typed)).order_by(CodeName.code).limit(1)):
        why = Refusal(
            Cause.NAME_FOR_CODE, field=kind, typed=typed, name=named.name, code=named.code
        )
    elif fitting:
        why = Refusal(Cause.UNKNOWN_CODE, field=kind, typed=typed)
    else:
        why = Refusal(Cause.MISSHAPEN_CODE, field=kind, typed=typed, example=shapes[max(shapes)])
    raise InputError(why, field=kind)


def _shape(code: str) -> tuple[int, bool]:
    return len(code), code.isalpha()
