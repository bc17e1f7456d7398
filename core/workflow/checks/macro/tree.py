"""The selected estimates in their hierarchy, and the parts that moved each total."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from core.methods.macro.cutoffs import score_column
from core.methods.macro.groups import Groups
from core.methods.macro.hierarchy import TOTAL
from core.workflow.checks.macro.edit import Edit
from core.workflow.checks.macro.stakes import stakes
from core.workflow.checks.macro.views import level_totals

Path = tuple[str, ...]  # the items, then a label for each level
# What a person has opened: how many children to show beyond the usual ones, or None if closed.
Opened = Mapping[Path | None, int | None]
PAGE = 10


@dataclass(frozen=True)
class Branch:
    path: Path
    depth: int
    figures: dict[str, Any]  # a row of `level_table`
    is_open: bool
    estimate: Any  # at the base, the index label of its row in the edit's table


@dataclass(frozen=True)
class Rest:
    """The children of a path that are not shown."""

    path: Path | None
    depth: int
    count: int
    selected: int


def branches(edit: Edit, opened: Opened) -> Iterator[Branch | Rest]:
    """Open down to the selected estimates, the largest stake first, and to whatever was opened."""
    estimates = edit.estimates
    at_stake = stakes(estimates, edit.table, edit.settings.measure).fillna(0).to_numpy()
    levels, items = estimates.scored_levels, len(estimates.items)
    tables = [_domains(edit, level, at_stake) for level in levels]
    wanted = [path for path, more in opened.items() if path is not None and more is not None]
    on_the_way = {path[:length] for path in wanted for length in range(items, len(path) + 1)}

    def beneath(path: Path | None, depth: int) -> Iterator[Branch | Rest]:
        table, children = tables[depth]
        rows = table.iloc[children.get(path or (), [])]
        usual = min(int((rows["selected"] > 0).sum()), PAGE) if depth else PAGE
        if not usual and path in opened:
            usual = PAGE
        first = usual + (opened.get(path) or 0)
        shown = rows[[n < first or each in on_the_way for n, each in enumerate(rows["path"])]]
        is_base = depth == len(levels) - 1
        for figures in shown.to_dict("records"):
            own = figures["path"]
            is_open = own in on_the_way or (figures["selected"] > 0 and not is_base)
            is_open = is_open and opened.get(own, 0) is not None
            yield Branch(own, depth, figures, is_open, figures["first"] if is_base else None)
            if is_open and not is_base:
                yield from beneath(own, depth + 1)
        if len(shown) < len(rows):
            hidden = int(rows["selected"].sum() - shown["selected"].sum())
            yield Rest(path, depth, len(rows) - len(shown), hidden)

    return beneath(None, 0)


def _domains(edit: Edit, level: str, at_stake: np.ndarray) -> tuple[pd.DataFrame, dict[Path, list]]:
    """A level's totals in the order to show them, and their places by parent."""
    estimates, rows = edit.estimates, edit.table
    keys = estimates.key_columns[: len(estimates.items) + estimates.scored_levels.index(level)]
    groups = Groups.by(rows[keys], len(rows)) if keys else Groups.single(len(rows))
    largest = np.zeros(groups.count)
    np.maximum.at(largest, groups.codes, np.where(rows["selected"], at_stake, 0))
    first = rows.iloc[groups.first_rows()]
    more = pd.DataFrame(
        {
            "first": first.index,
            "largest": largest,
            "stake": groups.sums(at_stake),
        },
        pd.Index(_paths(first, keys), tupleize_cols=False),
    )
    totals = level_totals(edit, level)
    table = totals.drop(columns=keys).assign(path=_paths(totals, keys)).join(more, on="path")
    table = table.assign(any=table["selected"] > 0)
    table = table.sort_values(["any", "largest", "stake"], ascending=False, kind="stable")
    children: dict[Path, list] = {}
    for place, path in enumerate(table["path"]):
        children.setdefault(() if level == TOTAL else path[:-1], []).append(place)
    return table, children


def _paths(table: pd.DataFrame, keys: list[str]) -> list[Path]:
    return list(zip(*(table[key].tolist() for key in keys), strict=True)) or [()] * len(table)


@dataclass(frozen=True)
class Movement:
    """How one item's total moved, in per cent of its expectation."""

    total: dict[str, Any]  # its row of `level_table`
    parts: pd.DataFrame  # the edit's rows that moved it most
    others: int
    rest: float  # what those others did together


def movements(edit: Edit, most_items: int, most_parts: int) -> list[Movement]:
    """For the items with most at stake. Only a total is the sum of its parts' impacts."""
    estimates, table = edit.estimates, edit.table
    at_stake = stakes(estimates, table, edit.settings.measure).fillna(0)
    items, found = estimates.item_groups, []
    weights = items.sums(at_stake.where(table["selected"], 0).to_numpy())
    for item in np.argsort(-weights, kind="stable")[:most_items]:
        rows = table[items.codes == item]
        impacts = rows[score_column(TOTAL)]
        if not estimates.is_ratio and edit.settings.measure == "estimate":
            # Also for a row that lacks a figure, so that the parts add up to the whole.
            gaps, whole = (
                rows["observed"].fillna(0) - rows["expected"].fillna(0),
                rows["expected"].sum(),
            )
            impacts = 100 * gaps / (whole or np.nan)
        order = impacts.dropna().abs().sort_values(ascending=False, kind="stable").index
        parts = rows.loc[order[:most_parts]].assign(movement=impacts)
        total = level_totals(edit, TOTAL, rows).to_dict("records")[0]
        rest = float(impacts[order[most_parts:]].sum())
        found.append(Movement(total, parts, len(rows) - len(parts), rest))
    return found
