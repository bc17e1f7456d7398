"""The edits and scores that stand beside the hierarchical one: H-B, fences, basic and combined."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from core.errors import InputError
from core.messages import Message, Option
from core.methods.macro.basic import basic_scores
from core.methods.macro.combined import combine_scores, ellipsoid_radii
from core.methods.macro.cutoffs import Cutoffs, score_column
from core.methods.macro.evaluation import Comparison, compare_edits
from core.methods.macro.fences import fence_edit
from core.methods.macro.groups import Groups, divide
from core.methods.macro.hb_variants import hb_variant
from core.methods.macro.hierarchical import hierarchical_edit
from core.methods.macro.hierarchy import TOTAL, read_hierarchy
from core.methods.macro.inputs import check_choice
from core.methods.macro.sensitivity import failed_conditions
from core.methods.macro.suggestion import suggest_cutoffs
from core.workflow.checks.macro.edit import (
    Edit,
    collapsed_in,
    figures,
    run_edit,
    usual_selections,
    with_sensitivity,
)
from core.workflow.checks.macro.estimates import Estimates, about
from core.workflow.checks.macro.settings import Settings

RATIO = "ratio"
RATIO_PARTS = (RATIO, "numerator", "denominator")
COMBINABLE = ("levels", "errors", "items", RATIO)
DEFAULT_RADIUS = 4.0  # in median score sizes
_HB_ONLY = ("variant", "u", "hybrid", "fence_level", "target_level")


def run_hb(
    estimates: Estimates,
    settings: Settings,
    *,
    fences: str | None = None,
    **options: Any,
) -> pd.DataFrame:
    """The table with the columns of `hb_edit`, or with `fences` those of `fence_edit`.

    Of `settings` only the conditions count, and `select_collapses`: a ratio to zero has no score,
    so that adds the column `collapsed`. Options that are None keep their defaults.
    """
    options = {name: value for name, value in options.items() if value is not None}
    with about(estimates.name):
        table = with_sensitivity(estimates, settings)
        hierarchy = read_hierarchy(table, estimates.levels, estimates.items, crossed=True)
        alone = ("expected_denominator" if estimates.is_ratio else "expected") not in table
        ratio = options.pop("ratio", "current" if alone and estimates.is_ratio else "historical")
        now, before = figures(table)
        if ratio == "current" and estimates.is_ratio:
            now, before = (table[n].to_numpy() for n in ("observed", "observed_denominator"))
        elif alone and not fences:
            raise InputError(
                Message(
                    "H-B needs a second figure. Name the previous values or a denominator, or put "
                    "fences round the plain values ({option}).",
                    option=Option("fences"),
                )
            )
        failed = failed_conditions(table, settings.minimums, settings.small_cell)
        eligible = ~pd.DataFrame(failed).any(axis=1).to_numpy() if failed else None
        if fences:
            if wrong := [n for n in _HB_ONLY if n in options] + ["a minimum"] * bool(failed):
                raise InputError(f"Plain fences have no use for {wrong[0]}. Leave it out.")
            level = options.pop("median_level", TOTAL)
            check_choice("median_level", level, hierarchy.target_levels)
            values = now if alone and not estimates.is_ratio else divide(now, before)
            result = fence_edit(values, rule=fences, groups=hierarchy.groups[level], **options)
            result.insert(0, "score", values)
        else:
            # Supplied targets are expected totals, which say nothing of a ratio's size.
            totals = options.get("variant", "hb1") != "hb1" and ratio == "historical"
            result = hb_variant(
                table.assign(observed=now, expected=before),
                hierarchy,
                "observed",
                "expected",
                ratio=ratio,
                eligible=eligible,
                targets=estimates.targets if totals and not estimates.is_ratio else None,
                **options,
            )
    if settings.select_collapses and ratio == "historical" and not alone:
        result["collapsed"] = collapsed_in(estimates, table, True if eligible is None else eligible)
    return table.assign(**{name: result[name].array for name in result})


def chosen_by_hb(result: pd.DataFrame) -> pd.Series:
    return result["flagged"] | result.get("collapsed", False)


def with_basic_scores(edit: Edit) -> pd.DataFrame:
    """Table 2.1, among the estimates of the same item within the settings' median level."""
    estimates = edit.estimates
    hierarchy = read_hierarchy(edit.table, estimates.levels, estimates.items, crossed=True)
    check_choice("median_level", edit.settings.median_level, hierarchy.target_levels)
    groups = hierarchy.groups[edit.settings.median_level]
    scores = basic_scores(*figures(edit.table, edit.settings.measure), groups=groups)
    return edit.table.assign(**{name: scores[name].array for name in scores})


@dataclass(frozen=True)
class Combined:
    parts: pd.DataFrame
    score: pd.Series
    radii: dict[str, tuple[float, float]]  # empty but for the ellipsoid
    cutoffs: Cutoffs | None  # the same as they are written, unless alpha set them


def combine(
    edit: Edit,
    method: str = "ellipsoid",
    *,
    over: str | None = None,
    level: str | None = None,
    weights: Mapping[str, float] | None = None,
    radii: Cutoffs | None = None,
    alpha: float | None = None,
) -> Combined:
    """One score from an estimate's `levels`, from its own and its `errors`, from its `items`, or
    from a `ratio`, its numerator and its denominator (Farwell 2010, section 6.4)."""
    estimates = edit.estimates
    over = over or ("errors" if "se" in estimates.measures else "levels")
    check_choice("What to combine over", over, COMBINABLE)
    check_choice("The level to combine at", level or TOTAL, estimates.scored_levels)
    level = level or estimates.levels[-1]
    if over == RATIO:
        parts, cutoffs = _ratio_parts(edit, level)
        if method == "ellipsoid" and alpha is None:
            radii = cutoffs | dict(radii or {})
    else:
        parts = _parts(edit, over, score_column(level))
    if method == "ellipsoid" and not radii and alpha is None:
        radii, alpha = (edit.settings.cutoffs, None) if over == "levels" else (None, DEFAULT_RADIUS)
    shape = ellipsoid_radii(parts, radii or None, alpha) if method == "ellipsoid" else {}
    score = combine_scores(
        parts,
        method=method,
        weights=weights or None,
        cutoffs=radii or None,
        alpha=alpha,
        eligible=edit.table["eligible"],
        skip_missing=over in ("items", RATIO),
    )
    return Combined(parts, score, shape, radii)


def _parts(edit: Edit, over: str, column: str) -> pd.DataFrame:
    estimates, table = edit.estimates, edit.table
    if over == "levels":
        return pd.DataFrame({name: table[score_column(name)] for name in estimates.scored_levels})
    if over == "errors":
        plain = replace(edit.settings, scale=None, se_multiple=1.0, only_increases=False, added=[])
        edits = {m: run_edit(estimates, replace(plain, measure=m)) for m in ("estimate", "se")}
        return pd.DataFrame({measure: each.table[column] for measure, each in edits.items()})
    if not estimates.items:
        raise InputError(
            Message(
                "{name} has no items to combine. Name their column ({option}).",
                name=estimates.name,
                option=Option("item"),
            ),
            field="item",
        )
    cells = Groups.by(table[estimates.levels], len(table)).codes
    items = table[estimates.items].agg(" ".join, axis=1)
    scores = pd.DataFrame({"cell": cells, "item": items, "score": table[column]})
    return (
        scores.pivot(index="cell", columns="item", values="score").loc[cells].set_axis(table.index)
    )


def _ratio_parts(edit: Edit, level: str) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The three scores at a level, and a cut-off for each: the ratio's own, and suggested ones."""
    estimates, column = edit.estimates, score_column(level)
    if not estimates.is_ratio or edit.settings.measure != "estimate":
        raise InputError(
            Message(
                "Only the score of a ratio has a numerator and a denominator. Take the trade's "
                "price, or name a table's denominator ({option}).",
                option=Option("column", "HEADER", "observed_denominator"),
            )
        )
    parts, cutoffs = {RATIO: edit.table[column]}, {RATIO: edit.settings.cutoffs[level]}
    wanted = usual_selections(estimates)
    for name, suffix in zip(RATIO_PARTS[1:], ("", "_denominator"), strict=True):
        scores = hierarchical_edit(
            edit.table[[*estimates.key_columns, f"observed{suffix}", f"expected{suffix}"]],
            levels=estimates.levels,
            item=estimates.items,
            cutoffs=edit.settings.cutoffs,
            observed=f"observed{suffix}",
            expected=f"expected{suffix}",
            crossed=True,
            targets=estimates.targets,
        )
        parts[name] = scores[column]
        cutoffs[name] = suggest_cutoffs(
            scores, levels=estimates.levels, selections=wanted, exact=False
        )[level]
    return pd.DataFrame(parts), cutoffs


def compare(
    estimates: Estimates,
    table: pd.DataFrame,
    *,
    measure: str = "estimate",
    edits: Mapping[str, Any] | None = None,
) -> Comparison:
    """A result's selection against the H-B variants, or `edits`. Pseudo-bias is for totals."""
    observed, expected = figures(table, measure)
    totals = measure == "estimate" and not estimates.is_ratio
    return compare_edits(
        table.assign(observed=observed, expected=expected),
        levels=estimates.levels,
        item=estimates.items,
        final="final" if totals and "final" in table else None,
        edits=edits,
    )
