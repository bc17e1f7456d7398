"""The one theme and configuration of every chart.

Figures are plain dictionaries: building `plotly.graph_objects` costs more than drawing them.
"""

import html as markup
from collections.abc import Sequence
from typing import Any

from dash import dcc, html

from app.web.context import formats
from app.words.language import say

Figure = dict[str, Any]

ACCENT = "#1d5b86"
MARKED = "#c2410c"
QUIET = "#93a1ad"
BAND = "rgba(29, 91, 134, 0.12)"
SERIES = (ACCENT, MARKED, "#0f7b5f", "#8e4f9f", "#b8860b", "#4aa3d8", "#555555")
_GRID = "#e9edf0"
_CONFIG = {
    "showSendToCloud": False,  # the default button uploads the chart to Plotly's servers
    "displaylogo": False,
    "showTips": False,
    "modeBarButtons": [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
}


def plain(text: Any, longest: int = 0) -> str:
    """Users' text for a label or a hover: Plotly would otherwise read tags and %{...} in it."""
    text = str(text)
    if longest and len(text) > longest:
        text = text[: longest - 1] + "…"
    return markup.escape(text, quote=False).replace("%", "&#37;").replace("$", "&#36;")


def axis(title: str, *, log: bool = False, **settings: Any) -> dict[str, Any]:
    look = {"gridcolor": _GRID, "linecolor": "#c9d1d8", "zeroline": False, "automargin": True}
    scale = {"type": "log", "minorloglabels": "complete"} if log else {}
    caption = {"title": {"text": title, "standoff": 6, "font": {"size": 12}}}
    return {
        **caption,
        **look,
        "separatethousands": True,
        "exponentformat": "B",
        **scale,
        **settings,
    }


def figure(
    traces: Sequence[dict[str, Any]], x: dict[str, Any], y: dict[str, Any], **layout: Any
) -> Figure:
    thousands, decimal = formats().marks
    theme = {
        "font": {"family": "Inter, system-ui, sans-serif", "size": 11, "color": "#33414d"},
        "margin": {"l": 56, "r": 12, "t": 10, "b": 40},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "colorway": SERIES,
        "separators": decimal + thousands,
        "hovermode": "closest",
        "showlegend": False,
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
    }
    return {"data": list(traces), "layout": {**theme, "xaxis": x, "yaxis": y, **layout}}


def captioned(title: str, drawn: int, total: int) -> dict[str, str]:
    """For a sketch's `meta`. A chart that leaves records out must say so."""
    write = formats()
    part = say("{drawn} of {total} drawn", drawn=write.number(drawn), total=write.number(total))
    return {"title": title, "note": part if drawn < total else ""}


def blank(message: str = "") -> Figure:
    note = {
        "text": plain(message),
        "showarrow": False,
        "xref": "paper",
        "yref": "paper",
        "font": {"size": 13},
    }
    return figure([], {"visible": False}, {"visible": False}, annotations=[note])


def points(x: Any, y: Any, colour: str = QUIET, size: float = 5, **trace: Any) -> dict[str, Any]:
    return {
        "type": "scatter",
        "mode": "markers",
        "x": x,
        "y": y,
        "marker": {"color": colour, "size": size},
        **trace,
    }


def line(
    x: Any, y: Any, colour: str = ACCENT, dash: str = "solid", width: float = 2, **trace: Any
) -> dict[str, Any]:
    style = {"color": colour, "dash": dash, "width": width}
    return {"type": "scatter", "mode": "lines", "x": x, "y": y, "line": style, **trace}


def marked(x: Any, y: Any, name: str = "", **trace: Any) -> dict[str, Any]:
    """The point that the chart is about. Its shape tells it apart, as well as its colour."""
    trace.setdefault("hoverinfo", "name+y")
    marker = {
        "color": MARKED,
        "size": 12,
        "symbol": "diamond",
        "line": {"color": "white", "width": 1.5},
    }
    return points(
        [x], [y], name=name or say("This record"), marker=marker, cliponaxis=False, **trace
    )


def band(x: Sequence[Any], lower: Sequence[Any], upper: Sequence[Any], name: str) -> dict[str, Any]:
    outline: dict[str, Any] = {"x": [*x, *reversed(x)], "y": [*lower, *reversed(upper)]}
    return line(**outline, width=0, fill="toself", fillcolor=BAND, name=name, hoverinfo="skip")


def graph(
    id: Any,
    label: str,
    content: Figure | None = None,
    *,
    height: int | str = 260,
    tools: bool = False,
) -> html.Div:
    """`label` says what the chart shows, for those who cannot see it."""
    config = _CONFIG | {"displayModeBar": "hover" if tools else False}
    chart = dcc.Graph(
        id=id, figure=content or blank(), config=config, responsive=True, style={"height": height}
    )
    return html.Div(chart, className="chart", role="figure", **{"aria-label": label})


def sketch(id: str, label: str, height: int | None = None) -> html.Div:
    """A place for assets/sketch.js to draw a figure of points and lines, far sooner than Plotly."""
    look = {"className": "chart sketch", "style": {"height": height} if height else None}
    return html.Div(id=id, role="figure", **look, **{"aria-label": label})
