"""Form controls, each with its label."""

from collections.abc import Mapping, Sequence
from typing import Any

import dash_bootstrap_components as dbc
from dash import dcc, html

from app.web.context import address
from app.words.wording import FILE_TYPES
from core.files.writer import FORMATS

Id = str | dict[str, Any]


def field(
    label: Any, control: Any, *, hide_label: bool = False, width: int | None = None
) -> html.Label:
    caption = html.Span(label, className="visually-hidden" if hide_label else None)
    return html.Label(
        [caption, control], className="field", style={"width": width} if width else None
    )


def options_of(choices: Mapping[Any, str] | Sequence[str]) -> list[dict[str, Any]]:
    pairs = choices.items() if isinstance(choices, Mapping) else zip(choices, choices, strict=True)
    return [{"value": value, "label": label} for value, label in pairs]


def select(
    label: Any, id: Id, choices: Mapping[Any, str] | Sequence[str], value: Any = None, **layout: Any
) -> html.Label:
    """A value that is not among the choices gives way to the first."""
    value = value if value in choices else next(iter(choices), None)
    options = options_of(choices)
    # An empty value shows the component's placeholder, not the option that has it.
    placeholder = next((option["label"] for option in options if option["value"] == ""), "")
    control = dbc.Select(id=id, options=options, value=value, placeholder=placeholder, size="sm")
    return field(label, control, **layout)


def dropdown(label: str, id: Id, *, width: int | None = None, **props: Any) -> html.Div:
    """A list to search, or to pick several from. A label element would take its clicks."""
    return html.Div(
        [html.Span(label), dcc.Dropdown(id=id, **props)],
        className="field",
        style={"width": width} if width else {"flex": 1},
        role="group",
        **{"aria-label": label},
    )


def text(
    label: Any,
    id: Id,
    value: Any = "",
    *,
    hide_label: bool = False,
    width: int | None = None,
    **props: Any,
) -> html.Label:
    props = {"type": "text", "autocomplete": "off"} | props
    return field(
        label, dbc.Input(id=id, value=value, size="sm", **props), hide_label=hide_label, width=width
    )


def number(label: Any, id: Id, value: float | None = None, **props: Any) -> html.Label:
    props = {"type": "number", "step": "any", "width": 120, **props}
    return text(label, id, value, **props)


def checkbox(label: str, id: Id, value: bool = False, **props: Any) -> dbc.Checkbox:
    return dbc.Checkbox(id=id, label=label, value=value, **props)


def checkboxes(label: str, id: Id, choices: Mapping[Any, str], ticked: Sequence[Any]) -> html.Div:
    options = options_of(choices)
    boxes = dbc.Checklist(id=id, options=options, value=list(ticked), style={"columns": 2})
    return html.Div(
        [html.Span(label), boxes], className="field", role="group", **{"aria-label": label}
    )


def button(label: Any, id: Id, *, primary: bool = False, **props: Any) -> html.Button:
    style = "btn-primary" if primary else "btn-plain"
    return html.Button(label, id=id, className=f"btn btn-sm {style}", type="button", **props)


def link_button(label: Any, href: str, *, primary: bool = False, **props: Any) -> html.A:
    return html.A(
        label,
        href=href,
        className=f"btn btn-sm {'btn-primary' if primary else 'btn-plain'}",
        **props,
    )


def row(*controls: Any, **props: Any) -> html.Div:
    """Controls side by side, wrapping where they must."""
    return html.Div(list(controls), className="controls", **props)


def step(number: int, *title: Any) -> list[Any]:
    """The title of one of a page's numbered panels."""
    return [html.Span(number, className="step"), *title]


def downloads(
    what: str, stem: str, types: Sequence[str] = FORMATS, about: str = "", **query: Any
) -> html.Div:
    """`what`, then a link for each file type, to /_download/STEM.TYPE with the query.

    `about` tells apart, for a screen reader, several of these that look the same.
    """
    links = [
        html.A(
            FILE_TYPES[kind],
            href=address(f"/_download/{stem}.{kind}", **query),
            download="",
            **{"aria-label": ", ".join(filter(None, [about, what, FILE_TYPES[kind]]))},
        )
        for kind in types
    ]
    caption = html.Span(f"{what}:", className="muted")
    return html.Div([caption, *links], className="controls small")
