"""The sets of series that trade is divided into, and a check's result on one set."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from core.errors import InputError
from core.methods.series.findings import Aggregate, judge, within_budget
from core.methods.series.settings import SeriesSettings
from core.scopes import table_scope, trade_scope
from core.store.models import Run

Histories = Callable[[NDArray[np.intp]], list[NDArray[np.float64]]]


@dataclass(frozen=True)
class Strata:
    title: str
    by: tuple[str, ...]
    measure: str = "value"

    def where(self, row: Any) -> dict[str, str]:
        return {name: row[name] for name in self.by}


_PRODUCT = ("flow", "commodity", "country")
STRATA = {
    "trader": Strata("value by trader", ("flow", "trader")),
    "value": Strata("value by commodity and country", _PRODUCT),
    "mass": Strata("mass by commodity and country", _PRODUCT, "net_mass"),
    "chapter": Strata("value by chapter", ("flow", "chapter")),
    "country": Strata("value by country", ("flow", "country")),
}


def usual_strata(method: str) -> tuple[str, ...]:
    """Istat's three sets. The ranking needs components that add up to a flow, and few of them."""
    return ("chapter",) if method == "impact" else ("trader", "value", "mass")


@dataclass(frozen=True)
class Checked:
    """A check's result on one set of series, before it is stored."""

    scope: str
    period: str
    check: SeriesSettings
    table: pd.DataFrame  # a row a series: key, first and last (periods), any codes, the findings
    inputs: dict[str, Any]
    aggregate: Aggregate | None
    histories: Histories

    @classmethod
    def judged(
        cls,
        scope: str,
        period: str,
        check: SeriesSettings,
        expected: pd.DataFrame,
        inputs: dict[str, Any],
        aggregate: Aggregate | None,
        histories: Histories,
    ) -> "Checked":
        inputs = inputs | {"least_threshold": check.threshold}
        check = within_budget(expected, check)
        table = judge(expected, check, aggregate)
        return cls(scope, period, check, table, inputs, aggregate, histories)


def strata_named(name: str) -> Strata:
    if name not in STRATA:
        raise InputError(f"There are no strata {name!r}. Choose one of {', '.join(STRATA)}.")
    return STRATA[name]


def strata_of(run: Run) -> Strata | None:
    """None for a run on a user's table."""
    return STRATA.get(run.inputs.get("strata", ""))


def strata_scope(name: str, method: str = "", flow: str | None = None) -> str:
    """Only the ranking takes one flow at a time."""
    strata = strata_named(name)
    return trade_scope(strata.measure, strata.by, flow if method == "impact" else None)


def series_table_scope(name: str) -> str:
    return table_scope("series", name)
