"""A button with its key, and a form with its Enter and Esc."""

from collections.abc import Sequence
from typing import Any

from dash import html

from app.components import controls
from app.words.language import say


def key_button(
    command: str, key: str, label: Any, style: str = "btn btn-sm btn-plain", **props: Any
) -> html.Button:
    data = {"data-command": command, "data-key": key.lower(), "aria-keyshortcuts": key}
    return html.Button([html.Kbd(key), label], className=style, type="button", **data, **props)


def form(name: str, title: str, *content: Any, actions: Sequence[Any] = ()) -> html.Div:
    buttons = [
        *actions,
        key_button("submit", "Enter", say("Save"), "btn btn-sm btn-primary"),
        key_button("close", "Esc", say("Cancel")),
    ]
    head = html.Div([html.H2(title), controls.row(*buttons)], className="panel-head")
    return html.Div(
        [head, *content],
        className="case-form stack",
        role="group",
        **{"data-form": name, "aria-label": title},
    )
