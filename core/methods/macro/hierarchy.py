"""The structure of a table of estimates: which target each row adds to, at each level."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from core.errors import InputError, raise_problems
from core.methods.macro.groups import Groups
from core.methods.macro.inputs import MOST_SHOWN, Names, as_names, name_rows, require_columns

TOTAL = "total"


def all_levels(levels: Names) -> list[str]:
    """Every level that has a score, from the total down to the base."""
    return [TOTAL, *as_names(levels)]


@dataclass(frozen=True)
class Hierarchy:
    items: list[str]  # the columns that tell one variable from another
    levels: list[str]  # the level columns, highest first; the last is the base
    groups: dict[str, Groups]  # for the total and each level, always within an item

    @property
    def base(self) -> str:
        return self.levels[-1]

    @property
    def target_levels(self) -> list[str]:
        return all_levels(self.levels)[:-1]

    def path(self, level: str) -> list[str]:
        """The level columns that name a domain at this level."""
        return self.levels[: all_levels(self.levels).index(level)]

    def keys(self, level: str) -> list[str]:
        return [*self.items, *self.path(level)]


def read_hierarchy(
    table: pd.DataFrame, levels: Names, item: Names = "item", *, crossed: bool = False
) -> Hierarchy:
    """Check that the rows are the distinct cells of a hierarchy, and group them.

    With `crossed`, a label may recur under several parents, as a country does under chapters.
    """
    levels, items = as_names(levels), as_names(item)
    require_columns(table, levels)
    if items == ["item"] and "item" not in table:
        items = []
    keys = [*items, *levels]
    require_columns(table, keys)
    if not levels:
        raise InputError("levels is empty. Name the level columns, highest first.")
    if TOTAL in levels:
        raise InputError("'total' is always the top level. Leave it out of levels, or rename it.")
    if len(set(keys)) < len(keys):
        raise InputError(f"item and levels are {keys}. Name each column once.")

    labels = {name: Groups.by_column(table[name]) for name in keys}
    raise_problems(missing_labels(table, labels))
    groups = {TOTAL: Groups.single(len(table))}
    for name in items:
        groups[TOTAL] = groups[TOTAL].split(labels[name])
    for parent, level in zip(all_levels(levels), levels, strict=False):
        groups[level] = groups[parent].split(labels[level])

    problems = [] if crossed else list(_second_parents(table, levels, labels))
    remedy = "Keep one row a cell, or name the column that tells them apart as the item."
    raise_problems([*problems, *repeated_cells(table, keys, groups[levels[-1]], remedy)])
    return Hierarchy(items, levels, groups)


def missing_labels(table: pd.DataFrame, labels: dict[str, Groups]) -> Iterator[str]:
    for name, groups in labels.items():
        if groups.unlabelled.any():
            yield (
                f"Column {name!r} is empty in {name_rows(table.index, groups.unlabelled)}. "
                "Fill it in, with a label such as 'unknown' if need be."
            )


def repeated_cells(
    table: pd.DataFrame, keys: list[str], cells: Groups, remedy: str
) -> Iterator[str]:
    repeated = np.flatnonzero(cells.sizes() > 1)
    for cell in repeated[:MOST_SHOWN]:
        rows = cells.codes == cell
        name = ", ".join(f"{key} '{table[key].iloc[int(rows.argmax())]}'" for key in keys)
        place = name_rows(table.index, rows)
        yield f"Duplicate cell: {name or 'the total'} is in {place}. {remedy}"
    if len(repeated) > MOST_SHOWN:
        yield f"{len(repeated) - MOST_SHOWN:,} more cells are duplicated."


def _second_parents(
    table: pd.DataFrame, levels: list[str], labels: dict[str, Groups]
) -> Iterator[str]:
    for upper, lower in pairwise(levels):
        parents, children = labels[upper].codes, labels[lower].codes
        first_parent = parents[labels[lower].first_rows()]
        torn = np.unique(children[parents != first_parent[children]])
        for child in torn[:MOST_SHOWN]:
            rows = children == child
            places = [rows & (parents == p) for p in pd.unique(parents[rows])[:MOST_SHOWN]]
            under = " and ".join(
                f"'{table[upper].iloc[int(place.argmax())]}' ({name_rows(table.index, place)})"
                for place in places
            )
            yield (
                f"{lower} '{table[lower].iloc[int(rows.argmax())]}' is under more than one "
                f"{upper}: {under}. Give it one {upper}, or declare the levels crossed."
            )
        if len(torn) > MOST_SHOWN:
            yield f"{len(torn) - MOST_SHOWN:,} more of {lower} are under more than one {upper}."
