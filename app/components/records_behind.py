"""The drill from an aggregate to its transactions, each of which opens on the review page."""

from typing import Any

from dash import html

from app.components import blocks
from app.web.context import actor, address, formats, workspace
from core.workflow.aggregates import Where, records_behind
from core.workflow.code_lists import names_of


def records_table(period: str, where: Where, measure: str, gap: float, most: int = 10) -> Any:
    records, write = (
        records_behind(workspace(), actor(), period, where, measure, gap, most),
        formats(),
    )
    if records.empty:
        return blocks.muted("It has no record in this month. A delivery may be missing.")
    kind = "country" if "commodity" in where else "commodity"
    names = names_of(workspace(), [(kind, code) for code in records[kind].dropna()])
    currency = write.office.currency
    rows = [
        [
            html.A(r["id"], href=address("/review", period=period, record=r["id"])),
            names.get((kind, r[kind]), r[kind] if isinstance(r[kind], str) else "")[:28],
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
        "Price",
        "Usual price",
        "Share",
    ]
    return blocks.table(headers, rows, text_columns=2)
