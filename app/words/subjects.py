"""What a case is about, in words."""

from typing import Any

from app.words import wording
from core.scopes import TRADE, Scope
from core.workflow.office.code_lists import Names

_MEASURES = {"value": "value", "net_mass": "net mass", "price": "price"}
_ERRORS = {"se": "standard error", "cv": "coefficient of variation"}
_LONGEST_NAME = 60
_PRODUCT = ("commodity", "country")


def subject_name(case: Any, names: Names) -> str:
    """A record's id, a table's own name for a figure, or such as "Exports: chapter 15 Fats"."""
    scope = Scope.parse(case.scope)
    if scope.origin != TRADE:
        return case.label or case.key
    # A commodity's code holds its chapter and heading.
    levels = ["commodity"] if "heading" in scope.by else scope.by[1:]
    parts = [_part(level, getattr(case, level), names) for level in levels]
    if tuple(levels) == _PRODUCT and case.commodity:
        # The commodity's long name goes last, where a narrow row cuts it.
        parts = list(dict.fromkeys([case.commodity, parts[1], parts[0]]))
    return f"{wording.FLOW_NAMES[case.flow]}: {', '.join(parts)}"


def _part(level: str, code: str | None, names: Names) -> str:
    if code is None:
        return f"no {level}"
    name = names.get(("commodity" if level == "chapter" else level, code), "")[:_LONGEST_NAME]
    return f"chapter {code} {name}".strip() if level == "chapter" else name or code


def figure_name(case: Any) -> str:
    """Which of an aggregate's figures it is: "Net mass of 07131000", or its table's name."""
    scope = Scope.parse(case.scope)
    if scope.origin != TRADE:
        return ", ".join(filter(None, [scope.table, _ERRORS.get(scope.measure)])).capitalize()
    measure = _MEASURES[scope.measure].capitalize()
    codes = "/".join(filter(None, [case.commodity, case.country]))
    return f"{measure} of {codes}" if case.commodity else measure
