"""Parts of an edit that are small enough to show."""

import numpy as np
import pandas as pd

from core.methods.macro.concentration import cost_benefit, gini_index
from core.methods.macro.cutoffs import UNCHECKED, RankGraph, rank_graph, score_column
from core.methods.macro.hierarchy import TOTAL
from core.methods.macro.inputs import Flags, Floats, check_choice
from core.methods.macro.notes import preliminary_listings
from core.methods.macro.rollup import level_table
from core.workflow.checks.macro.edit import Edit
from core.workflow.checks.macro.stakes import stakes

SELECTION, EVERYTHING, APART, INCOMPLETE = "selection", "everything", "apart", "incomplete"
STAKE, COMBINED = "@stake", "@combined"  # orders, beside the levels
CAUSE = "cause:"  # followed by the cause of a preliminary listing
MOST_POINTS = 1500


def ranks(edit: Edit, level: str, graph_cutoff: float) -> RankGraph:
    """The base graph shows only what passed the upper cut-offs."""
    levels = edit.estimates.levels
    return rank_graph(
        edit.table,
        levels=levels,
        level=level,
        cutoffs=edit.settings.cutoffs if level == levels[-1] else None,
        graph_cutoff=graph_cutoff,
        max_points=400,
    )


def listed(edit: Edit, show: str, level: str, search: str = "") -> pd.DataFrame:
    """The selection, a category or a listing, largest score at this level first, or stake."""
    table = edit.table
    check_choice("The order", level, [*edit.estimates.scored_levels, STAKE, COMBINED])
    if show.startswith(CAUSE):
        rows = edit.listings().get(show.removeprefix(CAUSE), table.iloc[:0])
    elif show == INCOMPLETE:
        rows = table[edit.incomplete()]
    else:
        wanted = {SELECTION: table["selected"], APART: table["note"] != ""}
        rows = table
        if show != EVERYTHING:
            rows = table[wanted.get(show, table["category"].fillna(UNCHECKED) == show)]
    for word in search.split():
        keys = edit.estimates.keys.loc[rows.index]
        rows = rows[keys.str.contains(word.replace("/", "//"), case=False, regex=False)]
    if level in (STAKE, COMBINED):
        size = table.get("combined") if level == COMBINED else None
        size = stakes(edit.estimates, table, edit.settings.measure) if size is None else size
        return rows.loc[size[rows.index].sort_values(ascending=False, kind="stable").index]
    order = [score_column(level), score_column(TOTAL)]  # those without a score follow, by impact
    return rows.sort_values(list(dict.fromkeys(order)), key=abs, ascending=False, kind="stable")


def causes(result: pd.DataFrame) -> dict[str, int]:
    """How many rows each preliminary listing of any edit's result has."""
    return {cause: len(rows) for cause, rows in preliminary_listings(result[["note"]]).items()}


def level_totals(edit: Edit, level: str, rows: pd.DataFrame | None = None) -> pd.DataFrame:
    ratio = edit.estimates.is_ratio
    return level_table(
        edit.table if rows is None else rows,
        levels=edit.estimates.levels,
        item=edit.estimates.items,
        level=level,
        observed_denominator="observed_denominator" if ratio else None,
        expected_denominator="expected_denominator" if ratio else None,
    )


def benefit_curve(scores: pd.Series) -> tuple[pd.DataFrame, float]:
    """The cost-benefit curve, thinned, and its Gini index."""
    curve = cost_benefit(scores).dropna()
    places = np.unique(np.geomspace(1, max(len(curve), 1), 400).round().astype(int)) - 1
    return curve if len(curve) <= 400 else curve.iloc[places], gini_index(scores)


def curves(edit: Edit) -> pd.DataFrame:
    """Every score's whole cost-benefit curve, with the estimate at each rank."""
    names = [score_column(level) for level in edit.estimates.scored_levels]
    keys = edit.table[edit.estimates.key_columns]
    parts = [
        cost_benefit(edit.table[name])
        .dropna()
        .assign(score=name)
        .merge(keys, how="left", left_index=True, right_index=True, suffixes=("", "_input"))
        for name in [*names, "combined", "weighted_score"]
        if name in edit.table
    ]
    return pd.concat(parts, ignore_index=True)


def fence_position(result: pd.DataFrame) -> pd.Series:
    """Equation 6 with its sign, on which every group's fences stand at plus and minus alpha."""
    share = (result["score"] - result["lower"]) / (result["upper"] - result["lower"])
    return result["quartile_score"] * np.sign(share - 0.5)


def thinned(x: Floats, y: Floats, first: Flags) -> np.ndarray:
    """The places of the points to draw: the marked and the outermost, then an even sample."""
    known = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    if len(known) <= MOST_POINTS:
        return known
    sixth = MOST_POINTS // 6

    def even(places: np.ndarray, most: int) -> np.ndarray:
        return places[:: max(1, -(-len(places) // most))]

    outermost = [known[np.argpartition(-np.abs(v[known]), sixth)[:sixth]] for v in (x, y)]
    marked = even(known[first[known]], 2 * sixth)
    return np.unique(np.concatenate([marked, *outermost, even(known, 2 * sixth)]))
