"""Expected target estimates that a user supplies, since real hierarchies do not always add up."""

import numpy as np
import pandas as pd

from core.errors import InputError, raise_problems
from core.methods.macro.groups import Groups
from core.methods.macro.hierarchy import Hierarchy, repeated_cells
from core.methods.macro.inputs import Floats, as_numbers, name_rows, require_columns

# By level and then by column: a value for each base row, NaN where none was supplied.
Supplied = dict[str, dict[str, Floats]]


def match_targets(
    table: pd.DataFrame, hierarchy: Hierarchy, targets: pd.DataFrame | None, columns: list[str]
) -> Supplied:
    """Spread each target over its base rows. A target leaves the levels below it empty."""
    supplied: Supplied = {level: {} for level in hierarchy.target_levels}
    if targets is None:
        return supplied
    try:
        require_columns(targets, hierarchy.items)
    except InputError as error:
        raise InputError(f"targets: {error}") from error
    values = {c: as_numbers(targets[c], f"targets: {c!r}") for c in columns if c in targets}
    if not values:
        raise InputError(f"targets has no expectations. Add a column: {' or '.join(columns)}.")

    targets = targets.reindex(columns=hierarchy.keys(hierarchy.base))
    depth = np.zeros(len(targets), int)
    for number, level in enumerate(hierarchy.levels, 1):
        depth[~Groups.by_column(targets[level]).unlabelled] = number
    unmatched = np.ones(len(targets), bool)
    for number, level in enumerate(hierarchy.target_levels):
        rows = np.flatnonzero(depth == number)
        keys, groups = hierarchy.keys(level), hierarchy.groups[level]
        own = targets.iloc[rows]
        repeats = repeated_cells(own, keys, Groups.by(own[keys], len(own)), "Keep one.")
        raise_problems(f"targets: {problem}" for problem in repeats)
        both = pd.concat([table[keys].iloc[groups.first_rows()], own[keys]])
        # Labels are numbered as they appear, so the table's targets keep their own numbers.
        found = Groups.by(both, len(both)).codes[groups.count :]
        matched = found < groups.count
        unmatched[rows[matched]] = False
        for name, numbers in values.items():
            by_target = np.full(groups.count, np.nan)
            by_target[found[matched]] = numbers[rows[matched]]
            supplied[level][name] = by_target[groups.codes]
    if unmatched.any():
        raise InputError(
            f"targets: no target in the table matches {name_rows(targets.index, unmatched)}. "
            "Write the item and the higher levels as the table does (text or numbers alike), "
            f"and leave {hierarchy.base!r} empty."
        )
    return supplied
