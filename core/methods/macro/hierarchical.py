"""The hierarchical macro-edit (Farwell 2010, section 6.4)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from core.errors import InputError
from core.methods.macro.cutoffs import Cutoffs, categorise, score_column
from core.methods.macro.groups import Groups, divide
from core.methods.macro.hierarchy import TOTAL, read_hierarchy
from core.methods.macro.inputs import (
    Floats,
    Names,
    check_choice,
    check_count,
    number_column,
    with_results,
)
from core.methods.macro.notes import join_notes
from core.methods.macro.sensitivity import failed_conditions
from core.methods.macro.significance import Scoring, significance_scores


def hierarchical_edit(
    table: pd.DataFrame,
    *,
    levels: Names,
    cutoffs: Cutoffs,
    item: Names = "item",
    observed: str = "observed",
    expected: str | None = "expected",
    categories: Names = None,
    crossed: bool = False,
    targets: pd.DataFrame | None = None,
    median_level: str = TOTAL,
    observed_denominator: str | None = None,
    expected_denominator: str | None = None,
    measure: str = "estimate",
    scale: str | None = None,
    se_multiple: float | Mapping[str, float] = 1.0,
    observed_error: str | None = None,
    expected_error: str | None = None,
    only_increases: bool = False,
    minimums: Mapping[str, float] | None = None,
    small_cell: Mapping[str, float] | None = None,
    min_contributors: int = 1,
    exclude_zeros: bool = False,
) -> pd.DataFrame:
    """Score each base estimate by its own surprise and by its impact on every level above it.

    Returns `table`, in its order, plus `score_total` and a `score_LEVEL` for each level (signed,
    in per cent, empty where undefined), `category` (a digit a score, 1 beyond the cut-off; empty
    if there is no score), `selected`, `eligible` and `note` (why a row is listed apart).

    Args:
        table: One row for each item in each base domain.
        levels: The level columns, highest first, such as ["state", "region"].
        cutoffs: For "total" and each level, a size or a pair (lower, upper).
        item: The column or columns that tell variables apart, if there are several.
        observed: The column of estimates, or of a ratio's numerators.
        expected: Their expectations. With None, the item's median within `median_level` is
            expected; for a ratio, the median ratio times the observed denominator.
        categories: Those to select. The default is the category of all ones.
        crossed: Let a label recur under several parents, as countries do under chapters.
        targets: Expectations for higher levels, in place of sums: the table's columns, with the
            levels below each target left empty.
        observed_denominator: With `expected_denominator`, the columns that make a ratio.
        measure: What is scored: the "estimate", its "se" or its "cv".
        scale: The expected "estimate", or `se_multiple` (a number, or one for each level) times
            the expected "se". By default a measure is scaled by its own expectation.
        observed_error: With `expected_error`, the columns of standard errors (by default
            observed_se and expected_se) or coefficients of variation (observed_cv, expected_cv).
        only_increases: Score 0 for an se or cv that is smaller than expected.
        minimums: Select no row under any of these, such as {"respondents": 5}.
        small_cell: Select no row under all of these, such as {"units": 10, "employees": 20}.
        min_contributors: Select no row whose nearest target has fewer base estimates.
        exclude_zeros: Select no row whose observed value is zero.
    """
    hierarchy = read_hierarchy(table, levels, item, crossed=crossed)
    keys = hierarchy.keys(hierarchy.base)
    if expected is None:
        check_choice("median_level", median_level, hierarchy.target_levels)
        if measure != "estimate" or expected_denominator is not None:
            raise InputError(
                "Medians stand in only for expected estimates. Name the expected column, or "
                "leave out measure and expected_denominator."
            )
        medians = _medians(table, observed, observed_denominator, hierarchy.groups[median_level])
        table = with_results(table, {"expected": medians}, [*keys, observed])
        expected, expected_denominator = "expected", observed_denominator
    errors = "cv" if measure == "cv" else "se"
    scoring = Scoring(
        measure=measure,
        scale=scale or ("estimate" if measure == "estimate" else "se"),
        se_multiple=se_multiple,
        only_increases=only_increases,
        observed=observed,
        expected=expected,
        observed_denominator=observed_denominator,
        expected_denominator=expected_denominator,
        observed_error=observed_error or f"observed_{errors}",
        expected_error=expected_error or f"expected_{errors}",
    )
    scores, causes = significance_scores(table, hierarchy, scoring, targets)

    check_count("min_contributors", min_contributors, 1)
    nearest = hierarchy.groups[hierarchy.target_levels[-1]]
    failed = failed_conditions(table, minimums, small_cell)
    failed["too few contributors"] = (nearest.sizes() < min_contributors)[nearest.codes]
    if exclude_zeros:
        failed["observed value is zero"] = number_column(table, observed) == 0

    results = {score_column(level): values for level, values in scores.items()} | {
        "category": np.nan,
        "selected": False,
        "eligible": ~np.logical_or.reduce(list(failed.values())),
        "note": join_notes(causes | failed, len(table)),
    }
    scored = with_results(table, results, keys)
    return categorise(scored, levels=hierarchy.levels, cutoffs=cutoffs, categories=categories)


def _medians(table: pd.DataFrame, observed: str, denominator: str | None, groups: Groups) -> Floats:
    values = number_column(table, observed)
    if denominator is None:
        return groups.medians(values)[groups.codes]
    below = number_column(table, denominator)
    return groups.medians(divide(values, below))[groups.codes] * below  # Y* = R* Z, section 2
