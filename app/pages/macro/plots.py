"""What the tabs that plot the scores share: their controls, points and lists."""

from typing import Any

import numpy as np
import pandas as pd

from app.components import controls
from app.components.aggregates import TIPS, explained
from app.components.grid import grid, text_column
from app.pages.macro.lists import estimate_columns, estimate_rows, figure_column, with_added
from app.pages.macro.state import (
    labels,
    score_text,
)
from app.web.callbacks import toast
from app.web.context import formats
from app.words import macro as words
from core.workflow.checks.macro import views
from core.workflow.checks.macro.edit import Edit

HEIGHT = "max(390px, 100vh - 420px)"
_MOST_ROWS = 300
_MEANINGS = {"combined": words.TERMS["distance"]} | dict.fromkeys(
    ("lower", "upper"), words.TERMS["fences"]
)


def control_id(pane: str, name: Any) -> dict[str, Any]:
    return {"type": f"macro-{pane}", "name": name}


def given_in(held: list[dict[str, Any]]) -> dict[str, Any]:
    return {control["id"]["name"]: control.get("value") for control in held}


def number_field(label: Any, pane: str, name: str, **props: Any) -> Any:
    return controls.number(label, control_id(pane, name), min=0, debounce=True, **props)


def drawn(edit: Edit, x: Any, y: Any, chosen: Any) -> tuple[Any, Any, Any, list[str], str]:
    """The points of a scatter, thinned if there are many, and a line that says so."""
    x, y, chosen = np.asarray(x, float), np.asarray(y, float), np.asarray(chosen, bool)
    at, write = views.thinned(x, y, chosen), formats()
    note = f"{write.number(len(at))} of {write.count(len(x), 'estimate')} are drawn."
    note = note if len(at) < len(x) else ""
    return x[at], y[at], chosen[at], labels(edit.estimates, edit.table.iloc[at]), note


def ranked(edit: Edit, id: str, rows: pd.DataFrame, scores: dict[str, str]) -> Any:
    shown = rows.head(_MOST_ROWS)
    data = estimate_rows(edit.estimates, shown, "estimate", **{n: shown[n] for n in scores})
    columns = estimate_columns(edit.estimates, data)
    columns += [
        explained(figure_column(data, name, header, score_text), _MEANINGS.get(name))
        for name, header in scores.items()
    ]
    if shown["note"].any():
        columns.append(text_column("note", "Note"))
    return grid(id, columns, data, height=HEIGHT, empty="No estimate is flagged", options=TIPS)


def add_to_selection(edit: Edit, flagged: pd.Series) -> list[str]:
    keys = edit.estimates.keys[flagged & ~edit.table["selected"]].tolist()
    added = with_added(edit.settings.added, keys)
    toast(f"{formats().count(len(keys), 'estimate')} added to the selection.")
    return added
