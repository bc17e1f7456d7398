"""A table of base estimates summed to a higher level."""

import numpy as np
import pandas as pd

from core.methods.macro.concentration import gini_by_group
from core.methods.macro.cutoffs import score_column
from core.methods.macro.groups import divide, per_cent
from core.methods.macro.hierarchy import all_levels, read_hierarchy
from core.methods.macro.inputs import Floats, Names, check_choice, number_column, with_results


def level_table(
    scored: pd.DataFrame,
    *,
    levels: Names,
    level: str,
    item: Names = "item",
    observed: str = "observed",
    expected: str = "expected",
    observed_denominator: str | None = None,
    expected_denominator: str | None = None,
) -> pd.DataFrame:
    """The result of `hierarchical_edit` at one level: a row for each item in each domain.

    After the item and the levels down to this one come `observed` and `expected` (sums, or ratios
    of sums), their `gap`, the gap in per cent (`movement`), and of the base estimates beneath: how
    many there are (`estimates`), are `selected` and are `unmatched` (in one sum only, or neither),
    and the `largest_score` and `gini` index of their scores at this level.
    """
    hierarchy = read_hierarchy(scored, levels, item, crossed=True)
    check_choice("level", level, all_levels(levels))
    groups, keys = hierarchy.groups[level], hierarchy.keys(level)
    unmatched = np.zeros(len(scored), bool)
    totals: list[Floats] = []
    for name, denominator in (observed, observed_denominator), (expected, expected_denominator):
        values = number_column(scored, name)
        if denominator is None:
            totals.append(groups.sums(values))
        else:
            below = number_column(scored, denominator)
            # A row that lacks its numerator or its denominator is left out of both sums.
            values, below = values + 0 * below, below + 0 * values
            totals.append(divide(groups.sums(values), groups.sums(below)))
        unmatched |= np.isnan(values)
    scores = number_column(scored, score_column(level))
    largest = np.full(groups.count, np.nan)
    np.fmax.at(largest, groups.codes, np.abs(scores))
    columns = {
        "observed": totals[0],
        "expected": totals[1],
        "gap": totals[0] - totals[1],
        "movement": per_cent(totals[0] - totals[1], totals[1]),
        "estimates": groups.sizes(),
        "selected": groups.sizes(number_column(scored, "selected") == 1),
        "unmatched": groups.sizes(unmatched),
        "largest_score": largest,
        "gini": gini_by_group(scores, groups),
    }
    domains = scored[keys].iloc[groups.first_rows()].reset_index(drop=True)
    return with_results(domains, columns, keys)
