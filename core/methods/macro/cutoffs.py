"""From scores to categories and selections (Farwell 2010, sections 6.4 to 6.6).

Everything here reads the `score_LEVEL` columns of a scored table, so nothing is scored again.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from core.errors import InputError, raise_problems
from core.methods.macro.hierarchy import all_levels
from core.methods.macro.inputs import (
    Flags,
    Floats,
    Names,
    as_names,
    check_choice,
    check_count,
    check_number,
    number_column,
    require_columns,
)
from core.methods.macro.notes import describe_flags

# A size, or (lower, upper) with None for a tail that has no limit.
Cutoff = float | Sequence[float | None]
Cutoffs = Mapping[str, Cutoff]
UNCHECKED = "unchecked"
# With more levels than this, a list of every possible category is too long to read.
MOST_DIGITS_LISTED = 6


def score_column(level: str) -> str:
    return f"score_{level}"


def limits(name: str, cutoff: Any) -> tuple[float, float]:
    """The lowest and the highest score that a cut-off accepts."""
    pair = [np.nan, np.nan]
    if isinstance(cutoff, Real):
        pair = [-float(cutoff), float(cutoff)]
    elif isinstance(cutoff, list | tuple) and len(cutoff) == 2:
        pair = [-np.inf if cutoff[0] is None else cutoff[0]]
        pair.append(np.inf if cutoff[1] is None else cutoff[1])
    if not (all(isinstance(end, Real) for end in pair) and pair[0] <= 0 <= pair[1]):
        raise InputError(
            f"The cut-off for {name!r} is {cutoff!r}. Give a number of 0 or more, or a pair "
            "on either side of 0, such as (-10, 25)."
        )
    return pair[0], pair[1]


def all_limits(names: list[str], cutoffs: Cutoffs) -> dict[str, tuple[float, float]]:
    wanted = f"Give one for each of: {', '.join(map(str, names))}."
    if not isinstance(cutoffs, Mapping):
        raise InputError(f"cutoffs is {cutoffs!r}, not a mapping from names to cut-offs. {wanted}")
    problems = [f"cutoffs has nothing for {n!r}. {wanted}" for n in names if n not in cutoffs]
    problems += [f"cutoffs has an unknown {n!r}. {wanted}" for n in cutoffs if n not in names]
    raise_problems(problems)
    return {name: limits(name, cutoffs[name]) for name in names}


def beyond(scores: Floats, accepted: tuple[float, float]) -> Flags:
    return (scores < accepted[0]) | (scores > accepted[1])


def eligible_rows(scored: pd.DataFrame) -> Flags:
    if "eligible" in scored:
        return scored["eligible"].to_numpy(dtype=bool, copy=True)
    return np.ones(len(scored), bool)


def categorise(
    scored: pd.DataFrame, *, levels: Names, cutoffs: Cutoffs, categories: Names = None
) -> pd.DataFrame:
    """Renew `category` and `selected`. By default the category of all ones is selected."""
    accepted = all_limits(all_levels(levels), cutoffs)
    chosen = ["1" * len(accepted)] if categories is None else as_names(categories)
    raise_problems(
        f"Category {name!r} is not text of {len(accepted)} digits 0 or 1, one for each of: "
        f"{', '.join(accepted)}."
        for name in chosen
        if not isinstance(name, str) or len(name) != len(accepted) or name.strip("01")
    )
    scores = {level: number_column(scored, score_column(level)) for level in accepted}
    unscored = np.logical_and.reduce([np.isnan(values) for values in scores.values()])
    digits = [beyond(scores[level], accepted[level]) for level in accepted]
    groups, patterns = describe_flags([unscored, *digits], len(scored))
    names = [None if p[0] else "".join("01"[digit] for digit in p[1:]) for p in patterns]
    in_chosen = np.array([name in chosen for name in names], bool)[groups.codes]
    return scored.assign(
        category=pd.array(names, dtype="str").take(groups.codes),
        selected=in_chosen & eligible_rows(scored),
    )


def category_counts(scored: pd.DataFrame, *, levels: Names) -> pd.DataFrame:
    """Table 6.5: `category`, `estimates`, `selected`, and `incomplete` for those that lack a score.

    The last row, "unchecked", counts those with no score, so that the counts add up to the table.
    """
    columns = [score_column(level) for level in all_levels(levels)]
    require_columns(scored, [*columns, "category", "selected"])
    rows = pd.DataFrame(
        {
            "category": scored["category"].fillna(UNCHECKED),
            "estimates": 1,
            "selected": scored["selected"],
            "incomplete": scored[columns].isna().any(axis=1),
        }
    )
    counts = rows.groupby("category").sum()
    names = {UNCHECKED, *counts.index}
    if len(columns) <= MOST_DIGITS_LISTED:
        names.update(map("".join, product("01", repeat=len(columns))))
    return counts.reindex(sorted(names), fill_value=0).reset_index()


def cutoff_for_count(sizes: Floats, count: int) -> float:
    """A positive cut-off that `count` sizes exceed, or fewer where sizes tie or are zero.

    It lies midway between two sizes, so that rounding cannot move either across it.
    """
    sizes = sizes[sizes > 0]
    left_out = 0.0
    if count < len(sizes):
        left_out = float(np.partition(sizes, len(sizes) - count - 1)[len(sizes) - count - 1])
    taken = sizes[sizes > left_out * (1 + 1e-9)]
    return (left_out + float(taken.min())) / 2 if len(taken) else 2 * left_out or 1.0


@dataclass(frozen=True)
class RankGraph:
    """Rows of the scored table, largest first, with `rank` (from 1) and `size` (|score|)."""

    points: pd.DataFrame
    extremes: pd.DataFrame  # beyond the graph cut-off
    count: int  # of all that were ranked, before any thinning


def rank_graph(
    scored: pd.DataFrame,
    *,
    levels: Names,
    level: str,
    cutoffs: Cutoffs | None = None,
    graph_cutoff: float = 100.0,
    max_points: int = 2000,
) -> RankGraph:
    """Score size against rank (figures 6.1 to 6.4).

    With `cutoffs`, only estimates beyond the cut-off of every higher level are ranked. A long
    curve is thinned to `max_points`, least at its steep end.
    """
    names = all_levels(levels)
    check_choice("level", level, names)
    check_number("graph_cutoff", graph_cutoff, strict=True)
    check_count("max_points", max_points, 2)
    size = np.abs(number_column(scored, score_column(level)))
    shown = ~np.isnan(size) & eligible_rows(scored)
    if cutoffs is not None:
        for upper in names[: names.index(level)]:
            accepted = limits(upper, cutoffs.get(upper))
            shown &= beyond(number_column(scored, score_column(upper)), accepted)
    order = np.flatnonzero(shown)[np.argsort(-size[shown], kind="stable")]
    extreme = int((size[order] > graph_cutoff).sum())
    places = np.arange(len(order) - extreme)
    if len(places) > max_points:
        places = np.unique(np.geomspace(1, len(places), max_points).round().astype(int)) - 1

    def ranked(at: Any) -> pd.DataFrame:
        return scored.iloc[order[at]].assign(rank=at + 1, size=size[order[at]])

    return RankGraph(ranked(places + extreme), ranked(np.arange(extreme)), len(order))
