"""A graph with cut-offs to drag. Number fields hold the values; assets/cutoff.js draws them.

Dragging and arrow keys move the line in the browser and write to the field on release, so a
callback needs only the fields as inputs.
"""

from typing import Any

from dash import ALL, MATCH, Input, Output, html

from app.charts.factory import Figure, graph
from app.components import controls
from app.web.callbacks import in_browser


def graph_id(name: Any) -> dict[str, Any]:
    return {"type": "cutoff-graph", "graph": name}


def field_id(graph_name: Any, handle: Any) -> dict[str, Any]:
    return {"type": "cutoff", "graph": graph_name, "handle": handle}


def cutoff_graph(
    name: str, label: str, figure: Figure | None = None, height: int | str = 300
) -> html.Div:
    return graph(graph_id(name), label, figure, height=height, tools=True)


def cutoff_field(
    label: Any, graph_name: str, handle: str, value: float | None, **props: Any
) -> html.Label:
    return controls.number(
        label, field_id(graph_name, handle), value, **{"min": 0, "debounce": 250} | props
    )


def with_handles(figure: Figure, *handles: tuple[str, str, str]) -> Figure:
    """Each handle is (name, axis, label). Axis "x" or "y" gives a line, and "knee" a hyperbola.

    The hyperbola's asymptotes are the x and y handles.
    """
    figure["layout"]["meta"] = {
        "handles": [dict(zip(("name", "axis", "label"), h, strict=True)) for h in handles]
    }
    return figure


in_browser(
    "cutoff.attach",
    Output(graph_id(MATCH), "className"),  # never set: Dash does not call a MATCH without an output
    Input(graph_id(MATCH), "id"),
    Input(graph_id(MATCH), "figure"),
    Input(field_id(MATCH, ALL), "value"),
)
