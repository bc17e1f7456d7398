"""What `vaglio macro` and `vaglio hb` print and write."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from app.cli.common import say, show_table
from app.words import macro as words
from app.words.wording import count_of
from core.errors import InputError
from core.files.estimates import header_of
from core.methods.macro.cutoffs import score_column
from core.methods.macro.evaluation import Comparison
from core.store.models import Run
from core.workflow.checks.macro import views
from core.workflow.checks.macro.edit import Edit, figures
from core.workflow.checks.macro.estimates import Estimates


def _show(table: pd.DataFrame, title: str, top: int | None = None) -> None:
    shown = table if top is None else table.head(top)
    if len(shown):
        more = f" (the first {len(shown):,} of {len(table):,})" if len(shown) < len(table) else ""
        rows = shown.itertuples(index=False, name=None)
        show_table([str(name) for name in shown], rows, title + more)


def _rows(estimates: Estimates, rows: pd.DataFrame, measure: str, more: Mapping[str, str]) -> Any:
    observed, expected = figures(rows, measure)
    table = rows[estimates.key_columns].assign(observed=observed, expected=expected)
    table = table.assign(**{name: rows[name] for name in more if name in rows})
    return table.rename(
        columns={name: header_of(name) for name in estimates.key_columns} | dict(more)
    )


def _heading(estimates: Estimates, chosen: int, verb: str) -> None:
    basis = estimates.basis
    say(
        f"{', '.join(filter(None, [estimates.name, basis.period]))}: {chosen:,} of "
        f"{count_of(len(estimates.table), 'estimate')} {verb}."
    )


def _show_listings(result: pd.DataFrame) -> None:
    if causes := views.causes(result):
        show_table(["Cause", "Estimates"], causes.items(), "Listed apart (see the column note)")


def show_edit(edit: Edit, top: int, totals: pd.DataFrame | None) -> None:
    estimates, table, measure = edit.estimates, edit.table, edit.settings.measure
    levels = estimates.scored_levels
    _heading(estimates, int(table["selected"].sum()), "selected")
    say(f"Expected: {words.EXPECTATIONS[str(estimates.basis.expectation)].lower()}.")
    scores = {score_column(level): f"{header_of(level)} %" for level in levels}
    _show_listings(table)
    missed = views.listed(edit, views.INCOMPLETE, levels[0])
    _show(
        _rows(estimates, missed[~missed["selected"]], measure, scores | {"note": "note"}),
        "NOT SELECTED for want of a score, though beyond every other cut-off; "
        "--select-incomplete takes them",
        top,
    )
    summary = [
        [
            header_of(level),
            words.cutoff_text(edit.settings.cutoffs[level], lambda x: f"{x:.6g}"),
            int(beyond),
            views.benefit_curve(table[score_column(level)])[1],
        ]
        for level, beyond in (edit.multiples() > 1).sum().items()
    ]
    show_table(["Level", "Cut-off, %", "Beyond it", "Gini index"], summary, "Scores")
    counts = edit.counts().rename(columns=str.capitalize)
    _show(counts, f"Categories (a digit for each of: {', '.join(map(header_of, levels))})")
    selected = views.listed(edit, views.SELECTION, levels[-1])
    if "combined" in selected:
        selected = selected.sort_values("combined", ascending=False, kind="stable")
    more = scores | {"combined": "combined", "category": "category"}
    _show(_rows(estimates, selected, measure, more), "Selected", top)
    if totals is not None:
        _show(totals.sort_values("gap", key=abs, ascending=False), "Totals, largest gap first", top)


def show_hb(estimates: Estimates, result: pd.DataFrame, top: int) -> None:
    _heading(estimates, int(result["flagged"].sum()), "flagged")
    unchecked = int(result["quartile_score"].isna().sum())
    say(f"Alpha is {result['alpha'].max():.6g}. Not checked: {unchecked:,}.")
    _show_listings(result)
    flagged = result[result["flagged"]].sort_values(
        "quartile_score", ascending=False, kind="stable"
    )
    more = {name: name.replace("_", " ") for name in ("score", "lower", "upper", "quartile_score")}
    _show(_rows(estimates, flagged, "estimate", more), "Flagged", top)


def show_comparison(comparison: Comparison) -> None:
    show_table(*words.comparison_table(comparison), "The edits at equal workload")
    if len(comparison.overlap) > 1:
        show_table(*words.overlap_table(comparison), "Selections in common")


def bias_table(comparison: Comparison | None) -> pd.DataFrame:
    """Every level's pseudo-bias in one table, with the keys below a domain left empty."""
    if comparison is None or not comparison.pseudo_bias:
        raise InputError("--bias needs totals with final values. Name their column with --final.")
    tables = comparison.pseudo_bias
    stacked = pd.concat(tables.values(), ignore_index=True)
    return stacked[list(tables[next(reversed(tables))])]


def show_run(run: Run) -> None:
    cases = count_of(run.summary["selected"], "case")
    say("", f"Stored as run {run.id}: {cases} in the queue of {run.period}.")
