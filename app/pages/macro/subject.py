"""Choosing the estimates and their expectation."""

from typing import Any

from dash import ALL, Input, ctx, html

from app.components import controls
from app.web.callbacks import callback, reload_page
from app.web.context import worded
from app.words import macro as words
from core.methods.macro.expectations import EXPECTATIONS, WINDOWED
from core.months import month_name
from core.store.models import Dataset
from core.workflow.checks.macro.estimates import Basis
from core.workflow.checks.macro.starting import Start
from core.workflow.office.access import Permission


def _id(name: Any) -> dict[str, Any]:
    return {"type": "macro-subject", "name": name}


def chooser(basis: Basis, tables: list[Dataset], trade: bool, origin: str = "") -> html.Div:
    """`origin` says why the page opened on this expectation."""
    latest = {table.name: table.id for table in reversed(tables)}
    sources = (words.HIERARCHIES if trade else {}) | {
        str(t.id): t.name if latest[t.name] == t.id else f"{t.name} (an earlier upload)"
        for t in tables
        if basis.table == t.id or latest[t.name] == t.id
    }
    table = next((table for table in tables if table.id == basis.table), None)
    allowed = table.details["expectations"] if table else EXPECTATIONS
    if table:
        periods = {p: month_name(p) for p in reversed(table.details["periods"])}
        second = controls.select("Period", _id("at"), periods, basis.period)
    else:
        second = controls.select("Variable", _id("variable"), words.VARIABLES, basis.variable)
    expectations = {name: words.EXPECTATIONS[name] for name in allowed}
    fields = [
        controls.select("Estimates", _id("of"), sources, str(basis.table or basis.by), width=335),
        second,
        controls.select("Expected", _id("against"), expectations, basis.expectation, width=250),
    ]
    if basis.expectation in WINDOWED:
        unit = "years" if basis.expectation == "seasonal_median" else "periods"
        look = {"min": 1, "step": 1, "debounce": True, "placeholder": "usual", "width": 104}
        fields.append(controls.number(f"Window, {unit}", _id("window"), basis.window, **look))
    told = html.Small(origin, id="macro-origin", className="muted")
    return html.Div([*fields, told], className="controls macro-chooser")


def origin_of(start: Start) -> str:
    if start.version:
        return f"From the version in force, {start.version.name}."
    if start.run:
        return "As it was last sent to the queue."
    return worded(words.backtest_sentence(start.tried)) if start.tried else ""


@callback(Permission.ANALYSE, Input(_id(ALL), "value"), prevent_initial_call=True)
def change_subject(_values: list[str]) -> None:
    if len(ctx.triggered_prop_ids) != 1:  # the controls have only just appeared
        return
    changed = ctx.triggered_id["name"]
    chosen: dict[str, Any] = {
        control["id"]["name"]: control.get("value") for control in ctx.inputs_list[0]
    }
    if changed in ("against", "window"):  # cut-offs carry over to these, and to nothing else
        reload_page(**chosen | ({"window": None} if changed == "against" else {}))
        return
    if changed == "of":
        chosen = {"of": chosen["of"], "at": None, "variable": None}
    # Other estimates have their own version, or their own best expectation.
    reload_page(**chosen | dict.fromkeys(("against", "window", "settings", "show", "open")))
