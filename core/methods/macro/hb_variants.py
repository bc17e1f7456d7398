"""The H-B edit on a hierarchy: HB1, HB2 and HB all items (Farwell 2010, section 7)."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from core.errors import InputError
from core.methods.macro.groups import Groups
from core.methods.macro.hb import hidiroglou_berthelot
from core.methods.macro.hierarchy import TOTAL, Hierarchy, read_hierarchy
from core.methods.macro.inputs import Names, check_choice, number_column, with_results
from core.methods.macro.sensitivity import failed_conditions
from core.methods.macro.targets import match_targets

DEFAULT_U = {"hb1": 0.3, "hb2": 3.0, "all_items": 3.0}


def hb_edit(
    table: pd.DataFrame,
    *,
    levels: Names,
    item: Names = "item",
    observed: str = "observed",
    expected: str = "expected",
    crossed: bool = False,
    minimums: Mapping[str, float] | None = None,
    small_cell: Mapping[str, float] | None = None,
    **options: Any,
) -> pd.DataFrame:
    """The Hidiroglou-Berthelot edit of a table such as `hierarchical_edit` takes.

    Returns `table`, in its order, plus the columns of `hidiroglou_berthelot`. `options` are that
    function's (`u`, `alpha`, `selections`, `hybrid` and so on), and:

    Args:
        variant: "hb1" weighs a ratio by its size, with u = 0.3. "hb2" weighs it by its share of
            its expected target, with u = 3. "all_items" is "hb2" with fences shared by all items.
        median_level: The level within which each item has its median ratio; "total" by default.
        fence_level: The level within which fences are drawn; by default `median_level`.
        target_level: The level of the expected target; by default the one above the base.
        targets: Expected targets in place of sums, as for `hierarchical_edit`.
    """
    hierarchy = read_hierarchy(table, levels, item, crossed=crossed)
    if failed := failed_conditions(table, minimums, small_cell):
        if "eligible" in options:
            raise InputError("Give either eligible, or minimums and small_cell.")
        options["eligible"] = ~np.logical_or.reduce(list(failed.values()))
    result = hb_variant(table, hierarchy, observed, expected, **options)
    columns = {name: result[name].array for name in result}
    return with_results(table, columns, hierarchy.keys(hierarchy.base))


def hb_variant(
    table: pd.DataFrame,
    hierarchy: Hierarchy,
    observed: str,
    expected: str,
    *,
    variant: str = "hb1",
    median_level: str = TOTAL,
    fence_level: str | None = None,
    target_level: str | None = None,
    targets: pd.DataFrame | None = None,
    u: float | None = None,
    **options: Any,
) -> pd.DataFrame:
    upper_levels = hierarchy.target_levels
    fence_level, target_level = fence_level or median_level, target_level or upper_levels[-1]
    check_choice("variant", variant, DEFAULT_U)
    if variant == "hb1" and targets is not None:
        raise InputError("hb1 uses no targets. Choose hb2 or all_items, or leave targets out.")
    check_choice("median_level", median_level, upper_levels)
    check_choice("fence_level", fence_level, upper_levels)
    check_choice("target_level", target_level, upper_levels)
    current, previous = number_column(table, observed), number_column(table, expected)

    relative_to = None
    if variant != "hb1":
        groups = hierarchy.groups[target_level]
        # A current ratio's size is in the numerator's units, so its target must be too.
        name = observed if options.get("ratio") == "current" else expected
        relative_to = groups.sums(number_column(table, name))[groups.codes]
        if supplied := match_targets(table, hierarchy, targets, [name])[target_level]:
            relative_to = np.where(np.isnan(supplied[name]), relative_to, supplied[name])
    fenced = hierarchy.groups[fence_level]
    if variant == "all_items":
        fenced = Groups.by(table[hierarchy.path(fence_level)], len(table))
    return hidiroglou_berthelot(
        current,
        previous,
        u=DEFAULT_U[variant] if u is None else u,
        groups=hierarchy.groups[median_level],
        fence_groups=fenced,
        relative_to=relative_to,
        **options,
    )
