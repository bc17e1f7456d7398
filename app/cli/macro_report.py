"""What `vaglio macro` and `vaglio hb` print and write."""

from collections.abc import Mapping
from functools import partial

import pandas as pd

from app.cli.common import say, show_table, tell
from app.words import macro as words
from app.words.wording import count_of
from core.errors import InputError
from core.files.estimates import header_of
from core.methods.macro.cutoffs import score_column
from core.methods.macro.evaluation import Comparison
from core.store.models import Run
from core.store.workspace import Workspace
from core.workflow.checks.macro import cautions, views
from core.workflow.checks.macro.edit import Edit, figures
from core.workflow.checks.macro.estimates import Estimates
from core.workflow.checks.macro.other_edits import RATIO_PARTS, chosen_by_hb
from core.workflow.checks.macro.sources import labels_of
from core.workflow.checks.macro.stakes import as_hb_expects, stakes

_LONGEST_NAME = 40
_COLLAPSED = "lost nine tenths or more, or no figure"


def _show(table: pd.DataFrame, title: str, top: int | None = None) -> None:
    shown = table if top is None else table.head(top)
    if len(shown):
        more = f" (the first {len(shown):,} of {len(table):,})" if len(shown) < len(table) else ""
        rows = shown.itertuples(index=False, name=None)
        show_table([str(name) for name in shown], rows, title + more)


def _show_estimates(
    estimates: Estimates,
    workspace: Workspace | None,
    top: int,
    title: str,
    rows: pd.DataFrame,
    more: Mapping[str, str],
    measure: str = "estimate",
) -> None:
    observed, expected = figures(rows, measure)
    table = rows[estimates.key_columns].rename(columns=header_of)
    if workspace and estimates.is_trade:
        shown, level = rows.head(top), estimates.levels[-1]
        names = pd.Series(labels_of(workspace, estimates, shown, [level], codes=False), shown.index)
        if (names != shown[level]).any():
            table["name"] = names.astype("str").str[:_LONGEST_NAME]
    table = table.assign(observed=observed, expected=expected)
    table = pd.concat([table, rows[[n for n in more if n in rows]].rename(columns=more)], axis=1)
    _show(table, title, top)


def _marked(rows: pd.DataFrame) -> pd.DataFrame:
    """With `collapsed` in words, if any has."""
    if "collapsed" in rows and rows["collapsed"].any():
        return rows.assign(collapsed=rows["collapsed"].map({True: "yes", False: ""}))
    return rows.drop(columns="collapsed", errors="ignore")


def _heading(estimates: Estimates, chosen: int, verb: str) -> None:
    basis = estimates.basis
    say(
        f"{', '.join(filter(None, [estimates.name, basis.period]))}: {chosen:,} of "
        f"{count_of(len(estimates.table), 'estimate')} {verb}."
    )


def _show_listings(result: pd.DataFrame) -> None:
    if causes := views.causes(result):
        show_table(["Cause", "Estimates"], causes.items(), "Listed apart (see the column note)")


def show_edit(
    edit: Edit, top: int, totals: pd.DataFrame | None, workspace: Workspace | None
) -> None:
    estimates, table, measure = edit.estimates, edit.table, edit.settings.measure
    levels = estimates.scored_levels
    show = partial(_show_estimates, estimates, workspace, top, measure=measure)
    tell(*cautions.unreachable_falls(edit), prefix="Warning: ")
    _heading(estimates, int(table["selected"].sum()), "selected")
    say(f"Expected: {words.expectation_text(estimates.basis)}.")
    scores = {score_column(level): f"{header_of(level)} %" for level in levels}
    missed = cautions.missed_collapses(edit)
    show(
        f"NOT SELECTED, though large and collapsed ({_COLLAPSED}); --falls takes them",
        missed,
        scores,
    )
    missed = views.listed(edit, views.INCOMPLETE, levels[0])
    show(
        "NOT SELECTED for want of a score, though beyond every other cut-off; "
        "--select-incomplete takes them",
        missed[~missed["selected"]],
        scores | {"note": "note"},
    )
    order = views.COMBINED if "combined" in table else views.STAKE
    more = scores | {f"{part}_score": f"{part} %" for part in RATIO_PARTS}
    more |= {name: name for name in ("combined", "category", "collapsed")}
    first = "combined score" if "combined" in table else "gap"
    show(
        f"Selected, largest {first} first",
        _marked(views.listed(edit, views.SELECTION, order)),
        more,
    )
    _show_listings(table)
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
    counts = edit.counts().query("estimates > 0")
    counts.insert(
        1, "beyond the cut-off for", [words.category_text(c, levels) for c in counts["category"]]
    )
    title = f"Categories (a digit for each of: {', '.join(map(header_of, levels))})"
    _show(counts.rename(columns=str.capitalize), title)
    if totals is not None:
        _show(totals.sort_values("gap", key=abs, ascending=False), "Totals, largest gap first", top)


def show_hb(
    estimates: Estimates,
    result: pd.DataFrame,
    top: int,
    workspace: Workspace | None,
    ratio: str | None,
) -> None:
    tell(*cautions.unreachable_fences(result), prefix="Warning: ")
    _heading(estimates, int(result["flagged"].sum()), "flagged")
    unchecked = int(result["quartile_score"].isna().sum())
    say(f"Alpha is {result['alpha'].max():.6g}. Not checked: {unchecked:,}.")
    chosen = chosen_by_hb(result)
    if others := int((chosen & ~result["flagged"]).sum()):
        say(f"Also selected: {count_of(others, 'estimate')} that collapsed ({_COLLAPSED}).")
    size, first = result["quartile_score"], "farthest"
    if "expected" in result:
        size, first = stakes(estimates, as_hb_expects(result, result, ratio)), "largest gap"
    rows = result.loc[size[chosen].sort_values(ascending=False, kind="stable").index]
    names = ("score", "lower", "upper", "quartile_score", "collapsed")
    more = {name: name.replace("_", " ") for name in names}
    title = f"Flagged{' or collapsed' if others else ''}, {first} first"
    _show_estimates(estimates, workspace, top, title, _marked(rows), more)
    _show_listings(result)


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
