"""Warnings about a delivery unlike its neighbours: tonnes for kilograms, or half a file."""

from collections.abc import Mapping, Sequence
from statistics import median
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.messages import Message, Option
from core.months import month_name, month_number
from core.records import FLOWS, price_of

Totals = Mapping[str, Mapping[str, Any]]  # flow: rows, value and price
_NEIGHBOURS = 6
_FEW_ROWS = 30  # below this, counts and medians swing by chance


def totals_of(records: pa.Table) -> dict[str, dict[str, Any]]:
    value = records["value"].to_numpy()
    price = price_of(value, records["net_mass"].to_numpy())
    totals = {}
    for flow in FLOWS:
        if (rows := pc.equal(records["flow"], flow).to_numpy()).any():
            prices = price[rows & ~np.isnan(price)]
            totals[flow] = {
                "rows": int(rows.sum()),
                "value": float(np.nansum(value[rows])),
                "price": float(np.median(prices)) if len(prices) else None,
            }
    return totals


def compare_with_neighbours(
    period: str, delivered: Totals, months: Mapping[str, Sequence[Totals]]
) -> list[str]:
    """`months` has the totals of every file that will be current, this delivery's among them."""
    warnings: list[str] = []
    for flow, own in delivered.items():
        parts = {p: [t[flow] for t in files if flow in t] for p, files in months.items()}
        others = [p for p in parts if p != period and parts[p]]
        near = sorted(others, key=lambda p: abs(month_number(p) - month_number(period)))[
            :_NEIGHBOURS
        ]
        if not near:
            continue
        place = f"{month_name(period)}, {flow}s"
        whole, usual = {}, {}
        for name in ("rows", "value"):
            whole[name] = sum(part[name] for part in parts[period])
            usual[name] = median(sum(part[name] for part in parts[p]) for p in near)
        if usual["rows"] >= _FEW_ROWS and _far(whole["rows"], usual["rows"], 1.6):
            warnings.append(
                Message(
                    "{place}: {rows:,} rows, against {usual:,.0f} in nearby months. "
                    "Is part of the month missing, or there twice?",
                    place=place,
                    rows=whole["rows"],
                    usual=usual["rows"],
                )
            )
        elif _far(whole["value"], usual["value"], 3 if usual["rows"] >= _FEW_ROWS else 50):
            warnings.append(
                Message(
                    "{place}: a total value of {value:,.0f}, against {usual:,.0f} "
                    "in nearby months. Check the currency, its scale, and the largest records.",
                    place=place,
                    value=whole["value"],
                    usual=usual["value"],
                )
            )
        prices = [part["price"] for p in near for part in parts[p] if part["price"]]
        limit = 4 if min(own["rows"], usual["rows"]) >= _FEW_ROWS else 200
        if own["price"] and prices and _far(own["price"], median(prices), limit):
            warnings.append(
                Message(
                    "{place}: a typical price of {price:,.4g} a kg, against {usual:,.4g} in nearby "
                    "months. If the mass is not in kilograms, import it again {replace:with} and "
                    "{unit:changed}.",
                    place=place,
                    price=own["price"],
                    usual=median(prices),
                    replace=Option("replace"),
                    unit=Option("mass_unit"),
                )
            )
    return warnings


def _far(figure: float, usual: float, factor: float) -> bool:
    return usual > 0 and not usual / factor <= figure <= usual * factor
