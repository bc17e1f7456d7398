"""Components ranked by their effect on the aggregate's growth (Banca d'Italia 2004)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from core.errors import InputError, raise_problems
from core.methods.series.impact_convergence import Convergence, trace_convergence
from core.methods.series.impact_forecasts import FORECASTERS, forecast_last, given_forecasts
from core.methods.series.impact_inputs import (
    Numbers,
    by_component,
    last_two_totals,
    read_components,
)
from core.methods.series.terror.settings import FREQUENCIES, THRESHOLDS
from core.parallel import Progress

LISTINGS = ("flagged", "likely", "large")


@dataclass(frozen=True)
class ImpactResult:
    """`table` has a row a component, in the order given.

    Its columns are previous, observed, previous_forecast, forecast, t, verdict, score_eq2,
    score_eq3, score (that of `equation`), rank (1 for the largest |score|), werror, werror_rank
    and note. Scores and `growth` are fractions: 0.01 is one point of growth.
    """

    table: pd.DataFrame
    equation: int
    previous_total: float
    total: float

    @property
    def growth(self) -> float:
        return self.total / self.previous_total - 1

    def listing(self, kind: str = "flagged", *, cutoff: float = 0.01) -> pd.DataFrame:
        """The rows to review, largest |score| first.

        `kind` is "flagged" (possible and likely errors), "likely", or "large" (|score| > cutoff).
        """
        if kind not in LISTINGS:
            raise InputError(f"The listing is {kind!r}. Choose one of {', '.join(LISTINGS)}.")
        if not isinstance(cutoff, Real) or not cutoff >= 0:
            raise InputError(f"cutoff is {cutoff!r}. Give a fraction, 0 or more, such as 0.01.")
        keep = {
            "flagged": self.table["verdict"].isin(["likely", "possible"]),
            "likely": self.table["verdict"] == "likely",
            "large": self.table["score"].abs() > cutoff,
        }
        return self.table[keep[kind]].sort_values("rank")

    def convergence(
        self, revised: Numbers | None = None, previous_revised: Numbers | None = None
    ) -> Convergence:
        """Trace the growth rate as the components are corrected one by one.

        `revised` and `previous_revised` are final values for the last two periods; a component
        without one keeps its value. With neither, forecasts stand in for the final values, and
        there is no true order to compare with.
        """
        table = self.table
        known = revised is not None or previous_revised is not None
        if known:
            final = by_component(revised, table.index, "revised")
            earlier = by_component(previous_revised, table.index, "previous_revised")
        else:
            final = table["forecast"]
            earlier = table["previous_forecast" if self.equation == 2 else "previous"]
        counted = table["observed"].notna() & table["previous"].notna()
        error = (table["observed"] - final).where(counted).fillna(0)
        previous_error = (table["previous"] - earlier).where(counted).fillna(0)
        criteria = {"score": table["score"].abs(), "t": table["t"].abs()}
        if known:
            criteria["revision"] = _score(
                error, previous_error, self.total, self.previous_total
            ).abs()
        return trace_convergence(criteria, error, previous_error, self.total, self.previous_total)


def impact(
    components: pd.DataFrame | Mapping[str, ArrayLike],
    *,
    aggregate: Numbers | None = None,
    forecast: Numbers | None = None,
    previous_forecast: Numbers | None = None,
    t: Numbers | None = None,
    previous_final: bool = False,
    alpha: float = 0.001,
    forecaster: str = "terror",
    frequency: int | None = None,
    sensitivity: int = 1,
    progress: Progress | None = None,
) -> ImpactResult:
    """Rank components by how far their surprises move the growth rate of their aggregate.

    `components` has a column a component and a row a period, the newest last. `aggregate`, one
    value a period, defaults to their sum; give it if they are only part of the whole.

    `forecast`, `previous_forecast` and `t` hold one value a component, by name or in order.
    Without `forecast` they come from `forecaster`, "terror" or "stepar"; `frequency` is then read
    from the periods' labels, or else is 12. `sensitivity` (0, 1 or 2) turns t into a verdict.
    `progress` is told the share of the forecasts done.

    The score is the paper's equation 2, or equation 3 if `previous_final` is set or `forecast`
    comes without `previous_forecast`. Werror is |score| + alpha |t|. The result has `.table`,
    `.growth`, `.listing()` and `.convergence()`.
    """
    raise_problems(impact_problems(alpha, forecaster, frequency, sensitivity))
    values = read_components(components)
    previous_total, total = last_two_totals(values, aggregate)
    if forecast is not None:
        both = previous_forecast is not None
        expected = given_forecasts(values, forecast, previous_forecast, t, sensitivity)
    elif previous_forecast is None and t is None:
        both = not previous_final
        expected = forecast_last(values, forecaster, frequency, sensitivity, both, progress)
    else:
        raise InputError("t or previous_forecast is given without forecast. Give forecast too.")
    equation = 2 if both and not previous_final else 3

    previous, observed = values.iloc[-2], values.iloc[-1]
    counted = previous.notna() & observed.notna()
    surprise = (observed - expected["forecast"]).where(counted)
    previous_surprise = previous - expected["previous_forecast"]
    table = pd.DataFrame({"previous": previous, "observed": observed})
    table = table.assign(
        **expected[["previous_forecast", "forecast", "t", "verdict"]],
        score_eq2=_score(surprise, previous_surprise.fillna(0), total, previous_total)
        if both
        else np.nan,
        score_eq3=surprise / previous_total,
    )
    table["score"] = table[f"score_eq{equation}"]
    table["rank"] = _rank(table["score"].abs())
    table["werror"] = table["score"].abs() + (alpha * table["t"].abs() if alpha else 0)
    table["werror_rank"] = _rank(table["werror"])
    remark = np.select(
        [~counted, surprise.notna() & previous_surprise.isna() & (equation == 2)],
        [
            "Not scored: one of the last two values is missing.",
            "The previous value has no forecast and is taken as final.",
        ],
        "",
    )
    table["note"] = (expected["note"] + " " + remark).str.strip()
    return ImpactResult(table, equation, previous_total, total)


def _score(
    change: pd.Series, previous_change: pd.Series, total: float, previous_total: float
) -> pd.Series:
    """Equation 2: the linear term of the growth rate in one component."""
    return (change - previous_change * total / previous_total) / previous_total


def _rank(size: pd.Series) -> pd.Series:
    return size.rank(method="first", ascending=False).astype("Int64")


def impact_problems(
    alpha: float, forecaster: str, frequency: int | None, sensitivity: int
) -> Iterator[str]:
    if not isinstance(alpha, Real) or not 0 <= alpha < np.inf:
        yield f"alpha is {alpha!r}. Give a number, 0 or more, such as 0.001."
    if forecaster not in FORECASTERS:
        yield f"forecaster is {forecaster!r}. Choose {' or '.join(FORECASTERS)}."
    if frequency not in (None, *FREQUENCIES):
        yield f"frequency is {frequency!r}. Give the periods in a year: 12, 6, 4, 3, 2 or 1."
    if sensitivity not in THRESHOLDS:
        yield f"sensitivity is {sensitivity!r}. Give 0 (low), 1 or 2 (high)."
