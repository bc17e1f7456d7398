"""The drill from an aggregate to its transactions, each of which opens on the review page."""

from typing import Any

from dash import html

from app.components import blocks
from app.web.context import actor, address, formats, workspace
from core.workflow.checks.prices.records_behind import records_behind
from core.workflow.office.code_lists import names_of
from core.workflow.records.totals import Where


def records_table(period: str, where: Where, measure: str, gap: float, most: int = 10) -> Any:
    """Under its title. A `gap` of 0 lists the largest records."""
    records = records_behind(workspace(), actor(), period, where, measure, gap, most)
    if records.empty:
        return blocks.muted("It has no record in this month. A delivery may be missing.")
    write = formats()
    kind = next(name for name in ("commodity", "country", "trader") if name not in where)
    names = names_of(workspace(), [(kind, code) for code in records[kind].dropna()])
    currency = write.office.currency
    rows = [
        [
            html.A(r["id"], href=address("/review", period=period, record=r["id"])),
            _short(names.get((kind, r[kind]), r[kind] if isinstance(r[kind], str) else "")),
            write.number(r["value"]),
            write.number(r["net_mass"]),
            write.price(r["value"] / r["net_mass"] if r["net_mass"] else None),
            write.price(r["usual_price"]),
            write.percent(r["share"], 0),
        ]
        for r in records.to_dict("records")
    ]
    headers = [
        "Record",
        kind.capitalize(),
        f"Value, {currency}",
        "Net mass, kg",
        f"Price, {currency}/kg",
        blocks.term(
            "Usual price", "The median price of the records that this one is held against."
        ),
        blocks.term("Share", "This record's part of the whole figure."),
    ]
    title = "The records that best explain the gap" if gap else "Its largest records"
    table = blocks.table(headers, rows, text_columns=2)
    return html.Div([html.H3(f"{title}. Open one to correct it."), table], className="records")


def _short(name: str) -> html.Span:
    return html.Span(name, title=name, className="clipped")
