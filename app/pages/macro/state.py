"""What the page's callbacks share: the stores that name an edit, and its words."""

import json
import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import pandas as pd
from dash import Input, State, html

from app.components import aggregates, blocks
from app.web.context import actor, formats, workspace
from app.words import macro as words
from app.words.language import in_sentence, say, translated
from core.errors import InputError
from core.methods.macro.cutoffs import score_column
from core.workflow.checks.macro.combination import whole_edit
from core.workflow.checks.macro.edit import Edit, figures
from core.workflow.checks.macro.estimates import Basis, Estimates
from core.workflow.checks.macro.settings import Settings
from core.workflow.checks.macro.sources import estimates_of, labels_of

BASIS = State("macro-basis", "data")
SETTINGS = Input("macro-settings", "data")
HELD_SETTINGS = State("macro-settings", "data")
TAB = Input("macro-tab", "active_tab")


def edit_of(basis: dict[str, Any], settings: dict[str, Any]) -> Edit:
    return whole_edit(
        estimates_of(workspace(), actor(), Basis(**basis)), Settings.from_json(settings)
    )


def basis_in(query: Mapping[str, str], period: str | None) -> Basis:
    """An address's estimates: `of` is a hierarchy of the trade, or a table's number."""
    of, expectation = query.get("of", ""), query.get("against") or None
    window = int(text) if expectation and (text := query.get("window", "")).isdecimal() else None
    if of.isdecimal():
        return Basis(int(of), None, None, query.get("at") or None, expectation, window)
    return Basis(None, of or None, query.get("variable") or None, period, expectation, window)


def query_of(basis: Basis) -> dict[str, Any]:
    expected = {"against": basis.expectation, "window": basis.window}
    if basis.table is not None:
        return {"of": basis.table, "at": basis.period} | expected
    return {"of": basis.by, "variable": basis.variable, "period": basis.period} | expected


def as_text(value: Any) -> str:
    """JSON for an address."""
    return json.dumps(value, separators=(",", ":"), ensure_ascii=False)


def settings_in(text: str) -> Settings:
    with suppress(json.JSONDecodeError):
        return Settings.from_json(json.loads(text))
    raise InputError("The settings in this address are cut short. Ask for the link again.")


def labels(estimates: Estimates, rows: pd.DataFrame, columns: list[str] | None = None) -> list[str]:
    return labels_of(workspace(), estimates, rows, columns)


def term(word: str, key: str | None = None) -> html.Abbr:
    return blocks.term(word, translated(words.TERMS[key or word.lower()]))


def level_choices(levels: list[str]) -> dict[str, str]:
    return {level: words.level_name(level) for level in levels}


def unit_of(estimates: Estimates) -> str:
    return aggregates.unit_of(estimates.basis.variable)


def amount(value: float) -> str:
    return formats().number(value) if value % 1 == 0 else formats().significant(value, 4)


def score_text(value: float) -> str:
    """A tiny score keeps its digits, and a huge one sheds its decimals."""
    if abs(value) < 0.1:
        return formats().significant(value, 2 if abs(value) > 1e-4 else 1)
    return formats().number(value, 2 if abs(value) < 1000 else 0)


def change(per_cent: float) -> str:
    if not math.isfinite(per_cent):
        return formats().number(per_cent)
    if per_cent < -10:
        return formats().percent(per_cent / 100, aggregates.fall_decimals(1 + per_cent / 100))
    return f"{'+' * (per_cent > 0)}{formats().significant(per_cent, 2)}%"


def figures_of(edit: Edit, row: Any) -> tuple[float, float]:
    observed, expected = figures(edit.table.loc[[row]], edit.settings.measure)
    return float(observed[0]), float(expected[0])


def sentence(edit: Edit, row: Any) -> str:
    """An estimate against its expectation."""
    unit = unit_of(edit.estimates)
    (observed, expected), write = figures_of(edit, row), formats()
    figure = f"{amount(observed)} {unit}".strip()
    if edit.settings.measure != "estimate":
        measure = in_sentence(words.MEASURES[edit.settings.measure])
        figure = say("A {measure} of {figure}", measure=measure, figure=figure)
    facts = {"figure": figure, "expected": f"{amount(expected)} {unit}".strip()}
    if math.isnan(observed):
        return say("There is no figure, where {expected} was expected.", expected=amount(expected))
    if observed == 0 and expected > 0 and edit.settings.measure == "estimate":
        told = say("Zero, where {expected} was expected", **facts)
    elif expected == 0:
        told = say("{figure}, where zero was expected", **facts)
    elif math.isnan(expected):
        told = say("{figure}, where nothing was expected", **facts)
    else:
        gap = aggregates.relation(observed, expected, amount(abs(observed - expected)))
        told = say("{figure} is {gap} the expected {expected}", gap=gap, **facts)
    impact = edit.table.loc[row, score_column(edit.estimates.scored_levels[0])]
    if math.isnan(impact) or edit.settings.scale == "se" or edit.settings.measure != "estimate":
        return f"{told}."
    share = say("{figure}%", figure=write.significant(abs(impact), 2))
    if edit.estimates.is_ratio:
        return say("{gap}, which moves the overall ratio by {share}.", gap=told, share=share)
    return say("{gap}, which moves the total by {share}.", gap=told, share=share)
