"""What the page's callbacks share: the stores that name an edit, and its words."""

import json
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import pandas as pd
from dash import Input, State, html

from app.components import aggregates, blocks
from app.web.context import actor, formats, workspace
from app.words import macro as words
from core.errors import InputError
from core.workflow.checks.macro.edit import Edit, run_edit
from core.workflow.checks.macro.estimates import Basis, Estimates
from core.workflow.checks.macro.settings import Settings
from core.workflow.checks.macro.sources import estimates_of, labels_of

BASIS = State("macro-basis", "data")
SETTINGS = Input("macro-settings", "data")
HELD_SETTINGS = State("macro-settings", "data")
TAB = Input("macro-tab", "active_tab")


def edit_of(basis: dict[str, Any], settings: dict[str, Any]) -> Edit:
    return run_edit(
        estimates_of(workspace(), actor(), Basis(**basis)), Settings.from_json(settings)
    )


def basis_in(query: Mapping[str, str], period: str | None) -> Basis:
    """An address's estimates: `of` is a hierarchy of the trade, or a table's number."""
    of, expectation = query.get("of", ""), query.get("against") or None
    if of.isdecimal():
        return Basis(int(of), period=query.get("at") or None, expectation=expectation)
    return Basis(None, of or None, query.get("variable") or None, period, expectation)


def query_of(basis: Basis) -> dict[str, Any]:
    if basis.table is not None:
        return {"of": basis.table, "at": basis.period, "against": basis.expectation}
    trade = {"of": basis.by, "variable": basis.variable, "period": basis.period}
    return trade | {"against": basis.expectation}


def settings_text(settings: Mapping[str, Any]) -> str:
    return json.dumps(settings, separators=(",", ":"), ensure_ascii=False)


def settings_in(text: str) -> Settings:
    with suppress(json.JSONDecodeError):
        return Settings.from_json(json.loads(text))
    raise InputError("The settings in this address are cut short. Ask for the link again.")


def labels(estimates: Estimates, rows: pd.DataFrame, columns: list[str] | None = None) -> list[str]:
    return labels_of(workspace(), estimates, rows, columns)


def term(word: str, key: str | None = None) -> html.Abbr:
    return blocks.term(word, words.TERMS[key or word.lower()])


def level_choices(levels: list[str]) -> dict[str, str]:
    return {level: words.level_name(level) for level in levels}


def unit_of(estimates: Estimates) -> str:
    return aggregates.unit_of(estimates.basis.variable)


def amount(value: float) -> str:
    return formats().number(value) if value % 1 == 0 else formats().significant(value, 4)


def score_text(value: float) -> str:
    return formats().significant(value, 2) if abs(value) < 0.1 else formats().number(value, 2)
