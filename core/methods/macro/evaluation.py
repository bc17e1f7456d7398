"""Edits compared with each other and with the final estimates (Farwell 2010, section 7)."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from core.errors import InputError
from core.methods.macro.groups import per_cent
from core.methods.macro.hb_variants import hb_variant
from core.methods.macro.hierarchy import TOTAL, Hierarchy, read_hierarchy
from core.methods.macro.inputs import Flags, Names, as_flags, number_column, with_results

HIERARCHICAL = "hierarchical"
UNEDITED = "unedited"


@dataclass(frozen=True)
class Comparison:
    """The result of `compare_edits`.

    Attributes:
        selections: True or false for each row of the table, with a column an edit.
        overlap: How many selections each pair of edits has in common.
        summary: A row an edit: `selections`, `in_common` with the first edit, and H-B's `alpha`.
            With final values, also how many selections were `changed`, and `bias_LEVEL`, the
            mean absolute relative pseudo-bias; a row "unedited" gives the starting point.
        pseudo_bias: With final values, a table for each level: the domain, its `final` value,
            and the relative pseudo-bias in per cent, `unedited` and after each edit.
    """

    selections: pd.DataFrame
    overlap: pd.DataFrame
    summary: pd.DataFrame
    pseudo_bias: dict[str, pd.DataFrame]


def compare_edits(
    table: pd.DataFrame,
    *,
    levels: Names,
    item: Names = "item",
    observed: str = "observed",
    expected: str = "expected",
    final: str | None = None,
    edits: Mapping[str, ArrayLike] | None = None,
    quartiles: str = "type7",
) -> Comparison:
    """Compare edits by what they select and, given a `final` column, by the bias they leave.

    By default `table` is the result of `hierarchical_edit`, and its selection is compared with
    the paper's H-B variants, each tuned to select as many from the same eligible rows. Or give
    your own `edits`: a name for each, with true or false for every row.
    """
    hierarchy = read_hierarchy(table, levels, item, crossed=True)
    alphas: dict[str, float] = {}
    if edits is None:
        chosen, alphas = _equal_workload(table, hierarchy, observed, expected, quartiles)
    else:
        chosen = {
            name: as_flags(rows, f"Edit {name!r}", len(table)) for name, rows in edits.items()
        }
    if not chosen or {UNEDITED, "final"} & set(chosen):
        raise InputError("Give at least one edit, and name none 'unedited' or 'final'.")
    common = [[int((one & other).sum()) for other in chosen.values()] for one in chosen.values()]
    overlap = pd.DataFrame(common, list(chosen), list(chosen))
    summary = pd.DataFrame({"selections": np.diag(common), "in_common": overlap.iloc[0]})
    biases = {}
    if final is not None:
        summary.loc[UNEDITED] = 0
        outcomes = chosen | {UNEDITED: np.zeros(len(table), bool)}
        before, after = number_column(table, observed), number_column(table, final)
        changed = ~np.isnan(after) & ~np.isclose(before, after, rtol=1e-12, atol=0)
        summary["changed"] = [int((rows & changed).sum()) for rows in outcomes.values()]
        # An estimate that was missing added nothing to its unedited total.
        error = np.nan_to_num(before) - after
        for level, groups in hierarchy.groups.items():
            total, keys = groups.sums(after), hierarchy.keys(level)
            left = {
                name: per_cent(groups.sums(np.where(rows, 0.0, error)), total)
                for name, rows in outcomes.items()
            }
            domains = table[keys].iloc[groups.first_rows()].reset_index(drop=True)
            biases[level] = with_results(domains, {"final": total} | left, keys)
            summary[f"bias_{level}"] = biases[level][list(outcomes)].abs().mean()
    summary.insert(2, "alpha", pd.Series(alphas, dtype=float))
    return Comparison(pd.DataFrame(chosen, table.index), overlap, summary, biases)


def _equal_workload(
    scored: pd.DataFrame, hierarchy: Hierarchy, observed: str, expected: str, quartiles: str
) -> tuple[dict[str, Flags], dict[str, float]]:
    """The edits of table 7.2, with the level above the base standing for the paper's State."""
    if "selected" not in scored:
        raise InputError("Pass the result of hierarchical_edit as the table, or give edits.")
    chosen = {HIERARCHICAL: as_flags(scored["selected"], "Column 'selected'", len(scored))}
    parent = hierarchy.target_levels[-1]
    variants = [("all_items", parent, parent)]
    for fences, medians in product(dict.fromkeys([parent, TOTAL]), repeat=2):
        variants += [(variant, medians, fences) for variant in ("hb1", "hb2")]
    alphas = {}
    for variant, medians, fences in variants:
        result = hb_variant(
            scored,
            hierarchy,
            observed,
            expected,
            variant=variant,
            median_level=medians,
            fence_level=fences,
            selections=int(chosen[HIERARCHICAL].sum()),
            eligible=scored.get("eligible"),
            quartiles=quartiles,
        )
        name = f"{variant} ({medians} medians, {fences} fences)"
        chosen[name], alphas[name] = result["flagged"].to_numpy(), result["alpha"].max()
    return chosen, alphas
