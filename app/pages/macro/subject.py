"""Step 1: choose the estimates and their expectation."""

from typing import Any

from dash import ALL, Input, ctx, html

from app.components import blocks, controls
from app.components.controls import step
from app.web.callbacks import callback, reload_page
from app.words import macro as words
from core.methods.macro.expectations import EXPECTATIONS
from core.months import month_name
from core.store.models import Dataset
from core.workflow.checks.macro.estimates import Basis
from core.workflow.office.access import Permission


def _id(name: Any) -> dict[str, Any]:
    return {"type": "macro-subject", "name": name}


def chooser(basis: Basis, tables: list[Dataset], trade: bool) -> html.Section:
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
    return blocks.panel(
        step(1, "Choose the estimates"),
        controls.row(
            controls.select(
                "Estimates", _id("of"), sources, str(basis.table or basis.by), width=320
            ),
            second,
            controls.select("Expected", _id("against"), expectations, basis.expectation, width=225),
        ),
    )


@callback(Permission.ANALYSE, Input(_id(ALL), "value"), prevent_initial_call=True)
def change_subject(_values: list[str]) -> None:
    if len(ctx.triggered_prop_ids) != 1:  # the controls have only just appeared
        return
    changed = ctx.triggered_id["name"]
    chosen = {control["id"]["name"]: control["value"] for control in ctx.inputs_list[0]}
    if changed == "of":
        chosen = {"of": chosen["of"], "at": None, "variable": None, "against": None}
    # Cut-offs carry over to another expectation, and to nothing else.
    stale: dict[str, Any] = {} if changed == "against" else {"settings": None, "show": None}
    reload_page(**chosen, **stale)
