"""The layout: the rules beside the one being written, and tabs for their record and their files."""

from typing import Any

from dash import Input, Output, dcc, html

from app.components import blocks
from app.components.benches import benches
from app.pages.rules import editor, files, listing, publishing
from app.web.callbacks import callback, remember
from app.web.context import Page, View, workspace
from core.workflow.checks.rules.versions import published_rules
from core.workflow.office.access import Permission
from core.workflow.office.periods import months_of

TABS = {
    "write": "Write and try",
    "months": "Hit rates by month",
    "files": "Table and settings",
    "versions": "Versions",
}


def layout(view: View) -> Any:
    period = view.period if view.period in months_of(workspace()) else None
    version, rules = published_rules(workspace())
    strip = blocks.tabs("rules-tabs", TABS, view.query.get("tab"))
    chosen = rules.by_name.get(view.query.get("rule", ""))
    contents = {
        "write": blocks.columns(
            listing.panel(period),
            editor.panel(chosen, view.query),
            widths="minmax(0, 5fr) minmax(0, 7fr)",
        ),
        "months": listing.by_month(period, rules),
        "files": files.content(rules),
        "versions": publishing.versions(),
    }
    return blocks.page(
        "Validity rules",
        # A publication from this page is refused if another has come in since it was opened.
        dcc.Store(
            id="rules-seen",
            data={"period": period, "version": version, "rule": chosen and chosen.name},
        ),
        strip,
        *(
            html.Div(content, id=f"rules-{tab}", hidden=tab != strip.active_tab)
            for tab, content in contents.items()
        ),
        publishing.dialog(),
        beside=benches("/rules", view.period),
    )


@callback(
    Permission.ANALYSE,
    [Output(f"rules-{tab}", "hidden") for tab in TABS],
    Input("rules-tabs", "active_tab"),
    prevent_initial_call=True,
)
def show_tab(active: str) -> list[bool]:
    """All the tabs stay on the page, so that a half-written rule survives a look at another."""
    remember(tab=None if active == "write" else active)
    return [tab != active for tab in TABS]


PAGE = Page("/rules", "Rules", Permission.ANALYSE, layout, under="/tune")
