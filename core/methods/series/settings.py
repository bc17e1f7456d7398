"""The settings of one check of series, whichever of the three it is."""

import math
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

from core.errors import raise_problems
from core.methods.series.forecast_check import DEFAULT_F, check_conditions, history_problems
from core.methods.series.impact import LISTINGS, impact_problems
from core.methods.series.impact_forecasts import FEWEST_VALUES
from core.methods.series.stepar import stepar_problems
from core.methods.series.terror.settings import Settings

METHODS = ("forecast", "terror", "impact")
OWN = "file"  # the forecaster of a table that brings its forecasts
FIRST_BUDGET = 100  # cases, for an office that has yet to choose its threshold


@dataclass(frozen=True)
class SeriesSettings:
    method: str = "forecast"
    frequency: int = 12
    # Which series can be checked.
    months: int = 60
    min_age: int | None = None
    min_active: float = 0.5
    # The stepwise autoregression and Istat's two conditions.
    trend: int = 2
    lags: int | None = None  # a year of them, by default
    level: float = 0.95
    threshold: float = 0.0
    f: float = DEFAULT_F
    budget: int | None = None  # with the threshold, it limits TERROR too
    falls: bool = True
    # TERROR. `terror` holds its other settings.
    sensitivity: int = 1
    terror: dict[str, Any] = field(default_factory=dict)
    # Banca d'Italia's ranking.
    forecaster: str = "terror"
    previous_final: bool | None = None  # by default, if the previous month's review is done
    alpha: float = 0.001
    listing: str = "flagged"
    cutoff: float = 0.01

    def __post_init__(self) -> None:
        problems = [
            *history_problems(self.months, self.least_age, self.min_active),
            *stepar_problems(self.trend, self.most_lags, 1, self.level, None),
        ]
        if self.method not in METHODS:
            problems.append(f"The check is {self.method!r}. Choose one of {', '.join(METHODS)}.")
        if self.budget is not None and not (isinstance(self.budget, Integral) and self.budget >= 0):
            problems.append(f"budget is {self.budget!r}. Give a whole number, 0 or more.")
        if self.method == "impact":
            problems += impact_problems(
                self.alpha,
                "stepar" if self.forecaster == OWN else self.forecaster,
                None,
                self.sensitivity,
            )
        if self.listing not in LISTINGS:
            problems.append(f"The listing is {self.listing!r}. Choose {', '.join(LISTINGS)}.")
        if not 0 <= self.cutoff < math.inf:
            problems.append(f"cutoff is {self.cutoff!r}. Give a fraction, 0 or more, such as 0.01.")
        if math.inf in (self.threshold, self.f):
            problems.append("The threshold or F is infinite. Give a number, 0 or more.")
        raise_problems(problems)
        check_conditions(self.threshold, self.f)
        _ = self.settings

    @property
    def settings(self) -> Settings:
        return Settings(self.frequency, self.sensitivity, **self.terror)

    @property
    def uses_terror(self) -> bool:
        return self.method == "terror" or (self.method == "impact" and self.forecaster == "terror")

    @property
    def least_age(self) -> int:
        if self.min_age is not None:
            return self.min_age
        two_years = self.method == "forecast" and self.frequency == 12
        return min(24 if two_years else FEWEST_VALUES - 1, self.months)

    @property
    def most_lags(self) -> int:
        return self.frequency if self.lags is None else self.lags
