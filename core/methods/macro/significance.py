"""Base and hierarchical significance scores (Farwell 2010, equations 14 to 17 and 20 to 22).

A score is 100 x impact / scaling value. The impact is the change in an expected target when one
base estimate's expectation is replaced by what was observed. The base is its own target.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.errors import InputError
from core.methods.macro.groups import Groups, divide, per_cent
from core.methods.macro.hierarchy import Hierarchy, all_levels
from core.methods.macro.inputs import (
    Flags,
    Floats,
    check_choice,
    check_number,
    name_rows,
    number_column,
)
from core.methods.macro.targets import match_targets

MEASURES = ("estimate", "se", "cv")
SCALES = ("estimate", "se")


@dataclass(frozen=True)
class Scoring:
    """What is scored and against what. Text fields other than the first two name columns."""

    measure: str
    scale: str
    se_multiple: float | Mapping[str, float]
    only_increases: bool
    observed: str
    expected: str
    observed_denominator: str | None
    expected_denominator: str | None
    observed_error: str  # a standard error, or a coefficient of variation if that is the measure
    expected_error: str

    def __post_init__(self) -> None:
        check_choice("measure", self.measure, MEASURES)
        check_choice("scale", self.scale, SCALES)
        if self.measure == "cv" and self.scale == "estimate":
            raise InputError("A coefficient of variation is scaled by its own. Leave scale out.")
        if self.only_increases and self.measure == "estimate":
            raise InputError("only_increases is for se and cv. Give two-sided cut-offs instead.")
        if (self.observed_denominator is None) != (self.expected_denominator is None):
            raise InputError("A ratio needs both observed_denominator and expected_denominator.")
        if self.scale == "estimate" and self.se_multiple != 1:
            raise InputError("se_multiple has no effect on this scale. Set scale to 'se'.")

    @property
    def uses_errors(self) -> bool:
        return self.measure != "estimate" or self.scale == "se"

    def multiples(self, levels: list[str]) -> dict[str, float]:
        given = self.se_multiple
        by_level = given if isinstance(given, Mapping) else dict.fromkeys(levels, given)
        for level, multiple in by_level.items():
            check_choice("A level in se_multiple", level, levels)
            check_number("se_multiple", multiple, strict=True)
        return {level: by_level.get(level, 1.0) for level in levels}


@dataclass(frozen=True)
class _Target:
    """For each base row: its target's expectations, and its own impact on them."""

    estimate: Floats
    error: Floats
    estimate_impact: Floats
    error_impact: Floats


class _Estimates:
    """The base columns that a scoring needs. Those that it does not need are NaN."""

    def __init__(self, table: pd.DataFrame, scoring: Scoring) -> None:
        self.scoring = scoring
        self.unused = np.broadcast_to(np.nan, len(table))

        def column(name: str | None, needed: bool = True) -> Floats:
            return number_column(table, name) if needed and name is not None else self.unused

        self.is_ratio = scoring.observed_denominator is not None
        # Errors of totals, scaled by their expectations, need no estimates at all.
        weighted = self.is_ratio or scoring.measure != "se" or scoring.scale == "estimate"
        self.observed = column(scoring.observed, scoring.measure == "estimate")
        self.expected = column(scoring.expected, weighted)
        self.observed_below = column(scoring.observed_denominator, scoring.measure == "estimate")
        self.expected_below = column(scoring.expected_denominator)
        self.observed_error = column(scoring.observed_error, scoring.measure != "estimate")
        self.expected_error = column(scoring.expected_error, scoring.uses_errors)
        if (negative := (self.observed_error < 0) | (self.expected_error < 0)).any():
            raise InputError(
                f"A standard error or coefficient of variation is negative in "
                f"{name_rows(table.index, negative)}. Correct it, or leave it empty."
            )

    def base(self) -> _Target:
        observed, expected = self.observed, self.expected
        if self.is_ratio:
            observed = divide(observed, self.observed_below)
            expected = divide(expected, self.expected_below)
        error_gap = self.observed_error - self.expected_error
        return _Target(expected, self.expected_error, observed - expected, error_gap)

    def target(self, groups: Groups, supplied: Mapping[str, Floats]) -> _Target:
        def unless_supplied(name: str | None, default: Floats) -> Floats:
            if name is None or name not in supplied:
                return default
            return np.where(np.isnan(supplied[name]), default, supplied[name])

        def total(values: Floats) -> Floats:
            return groups.sums(values)[groups.codes]

        scoring, impact = self.scoring, self.observed - self.expected
        if self.is_ratio:  # equation 21; a row enters both sums or neither
            paired = np.where(np.isnan(self.expected + self.expected_below), np.nan, 1.0)
            above = unless_supplied(scoring.expected, total(self.expected * paired))
            below = unless_supplied(
                scoring.expected_denominator, total(self.expected_below * paired)
            )
            estimate = divide(above, below)
            adjusted_below = (below - self.expected_below) + self.observed_below
            impact = divide(above + impact, adjusted_below) - estimate
        else:  # equation 20
            above = estimate = unless_supplied(scoring.expected, total(self.expected))
        if not scoring.uses_errors:
            return _Target(estimate, self.unused, impact, self.unused)

        # The weight of a base row's error in its target's error, at the expected estimates.
        weight: Floats | float = 1.0
        if scoring.measure == "cv":
            weight = divide(self.expected, above)
        elif self.is_ratio:
            weight = divide(self.expected_below, below)
        expected, observed = (
            (weight * self.expected_error) ** 2,
            (weight * self.observed_error) ** 2,
        )
        error = unless_supplied(scoring.expected_error, np.sqrt(total(expected)))
        if (error < 0).any():
            raise InputError(f"targets: {scoring.expected_error!r} is negative. Correct it.")
        variance = error**2 + (observed - expected)  # equation 22
        variance[(variance < 0) & (variance > -1e-12 * expected)] = 0
        with np.errstate(invalid="ignore"):  # a supplied variance may be less than its part's
            return _Target(estimate, error, impact, np.sqrt(variance) - error)

    def causes(self) -> dict[str, Flags]:
        """What is amiss in a row's own figures."""
        scoring = self.scoring
        errors = "coefficient of variation" if scoring.measure == "cv" else "standard error"
        columns = {
            "observed value": self.observed,
            "expected value": self.expected,
            "observed denominator": self.observed_below,
            "expected denominator": self.expected_below,
            f"observed {errors}": self.observed_error,
            f"expected {errors}": self.expected_error,
        }
        causes = {f"no {name}": np.isnan(x) for name, x in columns.items() if x is not self.unused}
        divisors = ["observed denominator", "expected denominator"]
        divisors.append("expected value" if scoring.scale == "estimate" else f"expected {errors}")
        return causes | {f"{name} is zero": columns[name] == 0 for name in divisors}


def significance_scores(
    table: pd.DataFrame, hierarchy: Hierarchy, scoring: Scoring, targets: pd.DataFrame | None
) -> tuple[dict[str, Floats], dict[str, Flags]]:
    """Scores by level, highest first, and the rows to list apart by cause."""
    estimates = _Estimates(table, scoring)
    suppliable = [scoring.expected, scoring.expected_denominator, scoring.expected_error]
    supplied = match_targets(table, hierarchy, targets, [name for name in suppliable if name])
    scores, causes = {}, estimates.causes()
    explained = np.logical_or.reduce(list(causes.values()))
    for level, multiple in scoring.multiples(all_levels(hierarchy.levels)).items():
        groups = hierarchy.groups[level]
        is_base = level == hierarchy.base
        target = estimates.base() if is_base else estimates.target(groups, supplied[level])
        impact = target.estimate_impact if scoring.measure == "estimate" else target.error_impact
        scale = target.estimate if scoring.scale == "estimate" else multiple * target.error
        if scoring.only_increases:
            impact = np.where(estimates.observed_error < estimates.expected_error, 0.0, impact)
        scores[level] = per_cent(impact, scale)
        causes[f"{level} score is undefined"] = np.isnan(scores[level]) & ~explained
        if not is_base:
            causes[f"only contributor to its {level}"] = (groups.sizes() == 1)[groups.codes]
            if scoring.scale == "estimate" and (negative := estimates.expected < 0).any():
                mixed = (groups.sizes(negative) > 0) & (groups.sizes(estimates.expected > 0) > 0)
                causes[f"expectations of both signs in its {level}"] = mixed[groups.codes]
    return scores, causes
