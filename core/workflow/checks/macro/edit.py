"""The hierarchical edit of some estimates under some settings."""

import json
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from core.errors import InputError
from core.messages import Message, Option
from core.methods.macro.collapses import collapses
from core.methods.macro.cutoffs import (
    all_limits,
    categorise,
    category_counts,
    score_column,
)
from core.methods.macro.groups import divide
from core.methods.macro.hierarchical import hierarchical_edit
from core.methods.macro.hierarchy import read_hierarchy
from core.methods.macro.inputs import Flags, Floats, check_choice
from core.methods.macro.notes import preliminary_listings
from core.methods.macro.sensitivity import sensitivity_measure
from core.methods.macro.suggestion import suggest_cutoffs
from core.workflow.checks.macro.estimates import Estimates, about
from core.workflow.checks.macro.settings import Settings

# These change no score.
SELECTING = ("cutoffs", "categories", "select_incomplete", "select_collapses", "combined", "added")
_HIGHEST_MULTIPLE = 1e6
_NEARLY_NOTHING = 1e-9  # zero itself may be excluded


@dataclass(frozen=True)
class Combination:
    """The arguments of `other_edits.combine`, and the combined score above which to select."""

    method: str
    over: str | None = None
    level: str | None = None
    weights: dict[str, float] | None = None
    radii: dict[str, Any] | None = None
    alpha: float | None = None
    above: float | None = None


@dataclass(frozen=True)
class Edit:
    estimates: Estimates
    settings: Settings  # with a cut-off for every level
    table: pd.DataFrame  # as `hierarchical_edit` gives it

    @property
    def selects_by_combination(self) -> bool:
        return self.settings.combined.get("above") is not None

    @property
    def limits(self) -> dict[str, tuple[float, float]]:
        return all_limits(self.estimates.scored_levels, self.settings.cutoffs)

    def counts(self) -> pd.DataFrame:
        return category_counts(self.table, levels=self.estimates.levels)

    def listings(self) -> dict[str, pd.DataFrame]:
        return preliminary_listings(self.table)

    def selecting(self, rows: pd.Series) -> "Edit":
        """The same scores, with a selection that another edit made."""
        return replace(self, table=self.table.assign(selected=rows))

    def multiples(self) -> pd.DataFrame:
        """Each score in multiples of the cut-off on its side."""
        columns = {}
        for level, (lower, upper) in self.limits.items():
            scores = self.table[score_column(level)]
            multiple = scores.abs() / np.abs(np.where(scores < 0, lower, upper))
            columns[level] = multiple.mask(scores == 0, 0).clip(upper=_HIGHEST_MULTIPLE)
        return pd.DataFrame(columns)

    def incomplete(self) -> Flags:
        """Estimates that lack some score, as a new one does, and exceed every other cut-off."""
        multiples = self.multiples().to_numpy()
        lacking = np.isnan(multiples)
        beyond = (lacking | (multiples > 1)).all(axis=1)
        return (
            beyond & lacking.any(axis=1) & ~lacking.all(axis=1) & self.table["eligible"].to_numpy()
        )

    def collapsed(self, *, large_only: bool = False) -> Flags:
        if self.settings.measure != "estimate":
            return np.zeros(len(self.table), bool)
        return collapsed_in(self.estimates, self.table, self.table["eligible"], large_only)

    def with_extras(self) -> "Edit":
        """Also selects the single additions, and the collapses if the settings ask for them."""
        table, settings = self.table, self.settings
        if settings.select_collapses:
            table = table.assign(collapsed=self.collapsed())
            table["selected"] |= table["collapsed"]
        if settings.added:
            table = table.assign(
                selected=table["selected"] | self.estimates.keys.isin(settings.added)
            )
        return replace(self, table=table)


def usual_selections(estimates: Estimates) -> int:
    return min(50, max(3, len(estimates.table) // 20))


def collapsed_in(
    estimates: Estimates, table: pd.DataFrame, eligible: Any, large_only: bool = False
) -> Flags:
    """A ratio has collapsed when its numerator has, which is of note only if that is large."""
    observed, expected = (table[name].to_numpy(float) for name in ("observed", "expected"))
    at_least = 0 if large_only or estimates.is_ratio else usual_selections(estimates)
    return collapses(observed, expected, estimates.item_groups, np.asarray(eligible), at_least)


def figures(table: pd.DataFrame, measure: str = "estimate") -> tuple[Floats, Floats]:
    """What is held against what: totals, ratios, standard errors or coefficients of variation."""

    def column(name: str) -> Floats:
        return table[name].to_numpy(float) if name in table else np.full(len(table), np.nan)

    def side(name: str) -> Floats:
        if measure != "estimate":
            return column(f"{name}_{measure}")
        if "observed_denominator" in table:
            return divide(column(name), column(f"{name}_denominator"))
        return column(name)

    return side("observed"), side("expected")


def run_edit(estimates: Estimates, settings: Settings, selections: int | None = None) -> Edit:
    """Missing cut-offs are set to select about `selections`: by default a twentieth, up to 50."""
    scored, levels = _scored(estimates, _scoring(settings)), estimates.levels
    if set(estimates.scored_levels) - set(settings.cutoffs):
        plain = settings.measure == "estimate"
        suggested = suggest_cutoffs(
            scored,
            levels=levels,
            selections=usual_selections(estimates) if selections is None else selections,
            relative=plain and settings.scale != "se",
            exact=selections is not None,
        )
        if plain and selections is None and settings.select_collapses is None:
            settings = replace(settings, select_collapses=True)
        settings = replace(settings, cutoffs=suggested | settings.cutoffs)
    table = categorise(
        scored, levels=levels, cutoffs=settings.cutoffs, categories=settings.categories
    )
    edit = Edit(estimates, settings, table)
    if settings.select_incomplete:
        table["selected"] |= edit.incomplete()
    return edit.with_extras()


def if_all_fell(edit: Edit) -> pd.DataFrame | None:
    """The table as it would be if each estimate fell to nothing. None if falls have no limit."""
    settings = edit.settings
    if settings.measure != "estimate" or (edit.table[["observed", "expected"]] < 0).any(axis=None):
        return None
    return categorise(
        _fallen(edit.estimates, _scoring(settings)),
        levels=edit.estimates.levels,
        cutoffs=settings.cutoffs,
        categories=settings.categories,
    )


def _scoring(settings: Settings) -> str:
    scoring = {k: v for k, v in settings.to_json().items() if k not in SELECTING}
    return json.dumps(scoring, sort_keys=True)


@lru_cache(maxsize=2)
def _fallen(estimates: Estimates, scoring: str) -> pd.DataFrame:
    scored = _scored(estimates, scoring)
    fallen = {"expected": scored["expected"], "observed": _NEARLY_NOTHING * scored["expected"]}
    if estimates.is_ratio:
        below = scored["expected_denominator"]
        fallen |= {"observed_denominator": below, "expected_denominator": below}
    return _scored.__wrapped__(replace(estimates, table=estimates.table.assign(**fallen)), scoring)


@lru_cache(maxsize=4)
def _scored(estimates: Estimates, scoring: str) -> pd.DataFrame:
    settings = Settings.from_json(json.loads(scoring))
    if settings.measure not in estimates.measures:
        raise InputError(
            f"To score {settings.measure!r}, {estimates.name} needs observed and expected standard "
            f"errors. It can be scored by: {', '.join(estimates.measures)}."
        )
    with about(estimates.name):
        table = with_sensitivity(estimates, settings)
        given, ratio = "expected" in table, estimates.is_ratio
        scored = hierarchical_edit(
            table,
            levels=estimates.levels,
            item=estimates.items,
            cutoffs=dict.fromkeys(estimates.scored_levels, np.inf),
            expected="expected" if given else None,
            crossed=estimates.crossed,
            targets=estimates.targets,
            median_level=settings.median_level,
            observed_denominator="observed_denominator" if ratio else None,
            expected_denominator="expected_denominator" if ratio and given else None,
            measure=settings.measure,
            scale=settings.scale,
            se_multiple=settings.se_multiple,
            only_increases=settings.only_increases,
            minimums=settings.minimums,
            small_cell=settings.small_cell,
            min_contributors=settings.min_contributors,
            exclude_zeros=settings.exclude_zeros,
        )
    if ratio and not given:
        scored["expected_denominator"] = scored["observed_denominator"]
    if settings.sensitivity is not None:
        scored["weighted_score"] = (
            scored[score_column(estimates.levels[-1])] * scored["sensitivity"]
        )
    return scored


def with_sensitivity(estimates: Estimates, settings: Settings) -> pd.DataFrame:
    """Add Farwell's equation 18, or 19 if relative to a level. A ratio's numerator is used."""
    table = estimates.table
    if settings.sensitivity is None:
        if settings.relative_to or "sensitivity" in settings.minimums | settings.small_cell:
            raise InputError(
                Message(
                    "Give the sensitivity measure its exponent ({option}).",
                    option=Option("sensitivity"),
                ),
                field="sensitivity",
            )
        return table
    expected, scale = table.get("expected", table["observed"]).to_numpy(float), None
    if settings.relative_to:
        check_choice("The sensitivity's level", settings.relative_to, estimates.scored_levels)
        hierarchy = read_hierarchy(table, estimates.levels, estimates.items, crossed=True)
        groups = hierarchy.groups[settings.relative_to]
        scale = groups.sums(expected)[groups.codes]
    size = sensitivity_measure(
        table["observed"], expected, u=settings.sensitivity, relative_to=scale
    )
    return table.assign(sensitivity=size)
