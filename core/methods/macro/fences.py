"""Two-sided cut-offs drawn from the quartiles of the data (Farwell 2010, equations 5 and 6)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from core.methods.macro.cutoffs import cutoff_for_count
from core.methods.macro.groups import Groups
from core.methods.macro.inputs import (
    Flags,
    Floats,
    as_numbers,
    check_choice,
    check_count,
    check_number,
    index_of,
)
from core.methods.macro.notes import join_notes

FENCE_RULES = ("resistant", "asymmetric")
# A spread under this many per cent of a typical value is a tie, blurred by rounding.
TIED = 1e-9


@dataclass(frozen=True)
class Fences:
    """For each row: its fences stand alpha steps below `low` and alpha steps above `high`."""

    values: Floats
    low: Floats
    high: Floats
    step_down: Floats
    step_up: Floats
    floored: Flags  # a step had no width, so the floor stands in for it

    def bounds(self, alpha: float) -> tuple[Floats, Floats]:
        return self.low - alpha * self.step_down, self.high + alpha * self.step_up

    def outside(self, lower: Floats, upper: Floats) -> Flags:
        return (self.values < lower) | (self.values > upper)

    def steps_out(self) -> Floats:
        """Equation 6: the alpha at which a value would lie on its fence."""
        steps = (self.low - self.values) / self.step_down
        np.maximum(steps, (self.values - self.high) / self.step_up, out=steps)
        return np.maximum(steps, 0, out=steps)


@dataclass(frozen=True)
class FenceRule:
    rule: str
    beta: float
    quartiles: str
    floor: float  # per cent
    min_group: int

    def __post_init__(self) -> None:
        check_choice("rule", self.rule, FENCE_RULES)
        check_number("beta", self.beta)
        check_number("floor", self.floor, strict=True)
        check_count("min_group", self.min_group, 1)

    @property
    def floor_note(self) -> str:
        return f"ties leave a fence no width, so a floor of {self.floor:g}% is used"

    def too_few(self, groups: Groups, known: Flags) -> Flags:
        return groups.to_rows(groups.sizes(known) < self.min_group)

    def fit(self, values: Floats, groups: Groups, one_per_cent: Floats) -> Fences:
        """`one_per_cent` is each row's departure of 1%, in the units of `values`."""
        q1, median, q3 = groups.quantiles(values, [0.25, 0.5, 0.75], self.quartiles)
        low, high, spreads = median, median, [median - q1, q3 - median]
        if self.rule == "resistant":
            low, high, spreads = q1, q3, [q3 - q1, q3 - q1]
        steps = np.maximum(spreads, np.abs(self.beta * median))
        tied = steps <= TIED * np.fmax.reduce(one_per_cent, initial=0)
        if tied.any():  # only then is the typical size worth finding
            typical = groups.medians(np.where(np.isnan(values), np.nan, one_per_cent))
            typical[np.isnan(typical)] = 1  # a group of zeros has no size
            tied = steps <= TIED * typical
            steps = np.where(tied, self.floor * typical, steps)
        return Fences(values, *map(groups.to_rows, [low, high, *steps, tied[0] | tied[1]]))


def choose_alpha(alpha: float, selections: int | None, steps_out: Floats) -> float:
    if selections is None:
        check_number("alpha", alpha, strict=True)
        return float(alpha)
    check_count("selections", selections)
    return cutoff_for_count(steps_out, selections)


def fence_edit(
    values: ArrayLike,
    *,
    rule: str = "resistant",
    alpha: float = 3.0,
    groups: Any = None,
    selections: int | None = None,
    beta: float = 0.0,
    quartiles: str = "type7",
    floor: float = 1.0,
    min_group: int = 3,
) -> pd.DataFrame:
    """Flag values, usually ratios, that lie far outside the quartiles of their group.

    "resistant" fences stand `alpha` interquartile ranges beyond the quartiles. "asymmetric" ones
    stand `alpha` times each quartile's distance from the median, measured from the median.
    The other arguments are those of `hidiroglou_berthelot`.

    Returns one row a value: `lower`, `upper`, `flagged`, `quartile_score`, `alpha` and `note`.
    """
    settings = FenceRule(rule, beta, quartiles, floor, min_group)
    numbers = as_numbers(values, "values")
    peers = Groups.by(groups, len(numbers))
    causes = {"missing value": np.isnan(numbers), "no group": peers.unlabelled}
    causes["group too small"] = settings.too_few(peers, ~np.isnan(numbers)) & ~peers.unlabelled
    numbers = np.where(np.logical_or.reduce(list(causes.values())), np.nan, numbers)
    fences = settings.fit(numbers, peers, np.where(numbers == 0, np.nan, np.abs(numbers) / 100))
    steps_out = fences.steps_out()
    alpha = choose_alpha(alpha, selections, steps_out)
    lower, upper = fences.bounds(alpha)
    causes[settings.floor_note] = fences.floored & ~np.isnan(numbers)
    columns = {
        "lower": lower,
        "upper": upper,
        "flagged": fences.outside(lower, upper),
        "quartile_score": steps_out,
        "alpha": alpha,
        "note": join_notes(causes, len(numbers)),
    }
    return pd.DataFrame(columns, index_of(values))
