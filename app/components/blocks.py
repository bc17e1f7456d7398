"""The pieces that pages are laid out with. Text given to them always stays text."""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Number
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from app.web.context import formats
from app.words import wording
from app.words.language import say, translated


def page(
    title: str, *content: Any, lead: str = "", actions: Any = None, beside: Any = None
) -> html.Div:
    named = html.Div([html.H1(title), beside], className="page-title")
    heading = html.Div([named, html.P(lead, className="muted") if lead else None])
    return html.Div(
        [html.Div([heading, actions], className="page-head"), *content], className="page stack"
    )


def panel(title: Any, *content: Any, actions: Any = None, **props: Any) -> html.Section:
    head = html.Div([html.H2(title), actions], className="panel-head") if title else None
    return html.Section([head, *content], className="panel stack", **props)


def columns(*content: Any, widths: str | None = None) -> html.Div:
    """Side by side; `widths` is a CSS grid template such as "2fr 1fr"."""
    template = widths or f"repeat({len(content)}, 1fr)"
    return html.Div(list(content), className="columns", style={"gridTemplateColumns": template})


def stack(*content: Any, **props: Any) -> html.Div:
    return html.Div(list(content), className="stack", **props)


class Tabs(Component):
    """Drawn by assets/tabs.js. Bootstrap's own strip cannot be worked from the keyboard."""

    _namespace, _type = "vaglio", "Tabs"
    active_tab: str

    def __init__(self, **props: Any) -> None:
        self._prop_names = ["id", "titles", "active_tab"]
        self._valid_wildcard_attributes: list[str] = []
        super().__init__(**props)


def tabs(id: str, titles: Mapping[str, str], active: str | None) -> Tabs:
    """Only the strip. A callback on `active_tab` fills what stands below it."""
    active = active if active in titles else next(iter(titles))
    return Tabs(id=id, titles=list(titles.items()), active_tab=active)


def notice(content: Any, tone: str = "info") -> html.Div:
    """`tone` is info, success, warning or error."""
    return html.Div(
        content, className=f"notice {tone}", role="alert" if tone == "error" else "status"
    )


def muted(content: Any) -> html.P:
    return html.P(content, className="muted")


def empty(title: str, advice: Any, *actions: Any) -> html.Div:
    """Nothing to show, and what to do next."""
    return html.Div(
        [html.H2(title), html.P(advice), html.Div(list(actions), className="controls")],
        className="empty",
    )


def loading(content: Any) -> dcc.Loading:
    return dcc.Loading(
        content,
        type="dot",
        color="#1d5b86",
        delay_show=400,
        overlay_style={"visibility": "visible", "opacity": 0.5},
    )


def stat(label: Any, figure: str, note: Any = None, href: str | None = None, **props: Any) -> Any:
    parts = [
        html.Span(label, className="muted"),
        html.Strong(figure, **props),
        html.Small(note, className="muted"),
    ]
    return html.A(parts, href=href, className="stat") if href else html.Div(parts, className="stat")


def stats(*figures: Any) -> html.Div:
    return html.Div(list(figures), className="stats")


def term(word: str, meaning: str | None = None, *, key: str = "") -> html.Abbr:
    """A statistical term that explains itself on hover or focus."""
    explanation = {"data-meaning": meaning or translated(wording.TERMS[key or word.lower()])}
    return html.Abbr(word, className="term", tabIndex=0, **explanation)


def badge(label: str, tone: str = "") -> html.Span:
    return html.Span(label, className=f"tag {tone}")


def table(
    headers: Sequence[Any], rows: Iterable[Sequence[Any]], *, text_columns: int | None = None
) -> html.Table:
    """A short table. Numbers, or all columns after the first `text_columns`, go to the right."""
    rows = [list(row) for row in rows]
    right = [
        i >= text_columns
        if text_columns is not None
        else any(isinstance(row[i], Number) for row in rows)
        for i in range(len(headers))
    ]

    def cells(kind: Any, values: Sequence[Any]) -> html.Tr:
        shown = (formats().cell(v) if isinstance(v, Number) else v for v in values)
        return html.Tr(
            [kind(v, className="number" if r else None) for v, r in zip(shown, right, strict=True)]
        )

    body = html.Tbody([cells(html.Td, row) for row in rows])
    return html.Table([html.Thead(cells(html.Th, headers)), body], className="plain")


def scrolling(content: Any, **props: Any) -> html.Div:
    """For a table that may outgrow its panel. It takes the focus, so that keys can scroll it."""
    return html.Div(content, className="scrolls", tabIndex=0, **props)


def downloads(*rows: Any) -> html.Div:
    """Several `controls.downloads`, with their links in line."""
    return html.Div([html.H3("Downloads"), *rows], className="downloads")


def facts(pairs: Iterable[tuple[Any, Any]]) -> html.Dl:
    return html.Dl(
        [part for name, value in pairs for part in (html.Dt(name), html.Dd(value))],
        className="facts",
    )


def step(name: Any, done: Any, *state: Any) -> html.Li:
    """One line of a list of class "steps"."""
    mark = html.Span(
        "✓" if done else "", role="img", **{"aria-label": say("Done") if done else say("Due")}
    )
    parts = [mark, html.Span(name), html.Div(list(state), className="muted")]
    return html.Li(parts, className="done" if done else None)
