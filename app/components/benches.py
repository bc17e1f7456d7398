"""The strip that leads between the two pages under Tune."""

from dash import html

from app.web.context import address

_BENCHES = {"/tune": "Prices", "/rules": "Rules"}


def benches(current: str, period: str | None) -> html.Nav:
    links = [
        html.A(
            title,
            href=address(path, period=period),
            **({"aria-current": "page"} if path == current else {}),
        )
        for path, title in _BENCHES.items()
    ]
    return html.Nav(links, className="benches", **{"aria-label": "What to tune"})
