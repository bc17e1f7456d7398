"""Addresses: every figure opens its cases, or the tab that deals with it."""

from typing import Any

from dash import html

from app.web.context import address, formats
from app.words.formats import MISSING
from core.workflow.review.queue import EVERYONE


def cases_address(period: str, view: str, **filters: str) -> str:
    return address("/review", period=period, view=view, **{"owner": EVERYONE} | filters)


def case_link(label: str, case: int) -> Any:
    return html.A(label, href=address("/review", case=case))


def tab_address(period: str, tab: str) -> str:
    return address("/workload", period=period, tab=tab)


def count_link(count: int, period: str, view: str, **filters: str) -> Any:
    return (
        html.A(formats().number(count), href=cases_address(period, view, **filters))
        if count
        else MISSING
    )
