"""What a case is about, in words."""

from typing import Any

from app.words import wording
from app.words.formats import month
from app.words.language import Words, capitalised, say
from core.scopes import SECOND_SOURCE, TRADE, Scope
from core.workflow.office.code_lists import Names

_UNNAMED = Words(
    {
        "chapter": "no chapter",
        "commodity": "no commodity",
        "country": "no country",
        "trader": "no trader",
    }
)
_ERRORS = Words({"se": "standard error", "cv": "coefficient of variation"})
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
        return _UNNAMED[level]
    name = names.get(("commodity" if level == "chapter" else level, code), "")[:_LONGEST_NAME]
    return (
        f"{say('chapter {code}', code=code)} {name}".strip() if level == "chapter" else name or code
    )


def figure_name(case: Any) -> str:
    """Which of an aggregate's figures it is: "Net mass of 07131000", or its table's name."""
    scope = Scope.parse(case.scope)
    if scope.origin == SECOND_SOURCE:
        return say("Gap to a second source")
    if scope.origin != TRADE:
        return capitalised(", ".join(filter(None, [scope.table, _ERRORS.get(scope.measure)])))
    measure = wording.FIGURES[scope.measure]
    codes = "/".join(filter(None, [case.commodity, case.country]))
    return say("{measure} of {codes}", measure=measure, codes=codes) if case.commodity else measure


def title_of(case: Any, names: Names, table: str) -> str:
    """Of an aggregate's case. `table` names its figures, where they are not of the trade."""
    figure = figure_name(case) if Scope.parse(case.scope).origin == TRADE else table
    return f"{subject_name(case, names)} · {figure} · {month(case.period)}"
