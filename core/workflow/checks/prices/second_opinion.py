"""A record beside its comparables, with the risk model's opinion, whichever rule flagged it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from core.methods.micro.comparables import Comparison, Range, monthly_medians, months_apart, rows_of
from core.methods.micro.corrections import Suggestion, suggest_corrections
from core.methods.micro.opinion import WRONG, Opinion, odd_figures
from core.methods.micro.risk.assess import assess_risk
from core.methods.micro.risk.kinds import KINDS
from core.methods.micro.window import Window
from core.records import FLOWS, MEASURES
from core.workflow.checks.prices.evidence import Assessment, ReferencePrices

_FEWEST_RECORDS = 5  # with fewer, the model would only repeat its assumptions
_MOST_CORRECTIONS = 4


@dataclass(frozen=True)
class Examination:
    comparison: Comparison
    usual: dict[str, Range | None]
    opinion: Opinion | None
    odd: set[str]


def examine(
    reference: ReferencePrices,
    record: Mapping[str, Any],
    prices: pd.DataFrame,
    *,
    blind: bool = False,
) -> Examination:
    """`prices` are those of its flow and commodity. If `blind`, nothing is judged."""
    mass = record["net_mass"] if (record["net_mass"] or 0) > 0 else None
    good = record["commodity"], record["flow"]
    apart = reference.window.kept(
        ("apart", *good), lambda: months_apart(prices, market_medians(reference, *good))
    )
    if blind:
        return Examination(Comparison(prices, record, mass, apart), {}, None, set())
    opinion = opinion_on(reference, record, prices)
    if opinion and opinion.probability >= WRONG and "net_mass" in opinion.fields:
        mass = opinion.likely_net_mass or mass
    comparison = Comparison(prices, record, mass, apart)
    usual = comparison.usual()
    return Examination(comparison, usual, opinion, odd_figures(record, usual, opinion))


def opinion_on(
    reference: ReferencePrices, record: Mapping[str, Any], prices: pd.DataFrame
) -> Opinion | None:
    """None for a record without a price, with too few others, or that came after the scoring."""
    own = rows_of(prices, record)
    if not len(own) or len(prices) < _FEWEST_RECORDS:
        return None
    commodity, rates = record["commodity"], reference.error_rates
    key = "risks", commodity, tuple((rates or {}).values())
    rows, risks = reference.window.kept(key, partial(_risks, reference, commodity))[record["flow"]]
    *chances, price, mass = risks[np.searchsorted(rows, own[0])].tolist()
    return Opinion(dict(zip(KINDS, chances, strict=True)), price, mass) if price > 0 else None


def _risks(reference: ReferencePrices, commodity: str) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """By flow: the month's rows in its prices, and what the model says of each."""
    frames = [reference.window.prices(commodity, flow) for flow in FLOWS]
    sizes = [len(frame) for frame in frames]
    columns: dict[str, Any] = {
        name: np.concatenate([frame[name] for frame in frames]) for name in MEASURES
    }
    for name in ("trader", "country"):
        columns[name] = np.concatenate(
            [frame[name].array.codes for frame in frames], dtype=np.int32
        )
    window = Window(
        age=np.concatenate([frame["age"] for frame in frames], dtype=np.int16),
        flow=np.repeat(np.arange(len(FLOWS), dtype=np.int32), sizes),
        commodity=np.zeros(sum(sizes), np.int32),
        **columns,
    )
    found = assess_risk(window, reference.error_rates, by_kind=True)
    risks = found[[*KINDS, "expected_price", "likely_net_mass"]].to_numpy(np.float32)
    rows = [np.flatnonzero(frame["age"].to_numpy() == 0) for frame in frames]
    return dict(zip(FLOWS, zip(rows, np.split(risks, [len(rows[0])]), strict=True), strict=True))


def market_medians(reference: ReferencePrices, commodity: str, flow: str) -> dict[int, float]:
    """Each month's median price of a flow and commodity, by its age."""
    window = reference.window
    return window.kept(
        ("medians", commodity, flow), lambda: monthly_medians(window.prices(commodity, flow))
    )


def likely_corrections(
    record: Mapping[str, Any], found: Assessment, opinion: Opinion | None
) -> list[Suggestion]:
    if found.domain is None and opinion is None:
        return []
    members = found.domain.members if found.domain else found.prices
    median, value, mass = (float(np.median(members[n])) for n in ("price", "value", "net_mass"))
    interval = (np.nan, np.nan) if found.plausible else (found.lower, found.upper)
    chances = opinion.chances if opinion else None
    return suggest_corrections(record, median, interval, (value, mass), chances)[:_MOST_CORRECTIONS]
