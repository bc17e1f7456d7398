"""The hyperbola and the risk rule, side by side at equal workload."""

from collections.abc import Callable
from typing import Any

from dash import html

from app.charts.factory import graph
from app.charts.selection import error_left_by_rule
from app.components import blocks
from app.pages.tune.draft import Draft, scope_name
from app.pages.tune.effect import start_trial
from app.web.context import actor, formats, worded, workspace
from app.words.automatic import describe_pattern
from core.methods.micro.what_if import compare_rules
from core.workflow.checks.prices.tuning import find_bench


def content(draft: Draft, _query: dict) -> Any:
    bench, write = find_bench(workspace(), actor(), draft.period, draft.parameters), formats()
    if bench is None or not bench.has_risk:
        start_trial(draft)
        return blocks.notice("The comparison follows once the month is scored under both rules.")
    figures, curves = compare_rules(bench.month, draft.parameters, draft.scope)
    lines: dict[str, tuple[str, Callable[[float], str]]] = {
        "cases": ("Price cases", write.number),
        "shared": ("of which chosen by both", write.number),
        "expected_errors": ("Records expected to be wrong", write.number),
        "expected_removed": ("Error expected to be removed", write.money),
        "expected_left": ("Error expected to be left", write.money),
        "risk_needs": ("Cases with which the risk rule leaves as little", write.number),
    }
    rows = [[label, *map(show, figures.loc[name])] for name, (label, show) in lines.items()]
    caution = (
        "Both columns are the risk model's own expectations, so they favour it. "
        "The Back-tests tab holds either rule to the decisions actually made."
    )
    learning = blocks.panel(
        "What the risk rule has learnt",
        html.P(worded(describe_pattern(bench.inputs["pattern"])), id="tune-pattern"),
        blocks.muted(
            "Whether or not a pattern is used, it takes earlier months as corrected, follows the "
            "prices confirmed for a line, and expects a trader to repeat its slips."
        ),
    )
    comparison = blocks.columns(
        blocks.panel(
            f"The same workload on {scope_name(draft.scope.flow, draft.scope.chapter)}",
            blocks.table(["", "Hyperbola", "Risk rule"], rows, text_columns=1),
            blocks.muted(
                "The risk rule ranks a record by the probability that it is wrong, times the "
                "size of that error."
            ),
            blocks.notice(caution),
        ),
        blocks.panel(
            "Error left as review goes on",
            graph(
                "tune-rules",
                "Expected error left against cases, for both rules",
                error_left_by_rule(curves),
                height=300,
            ),
        ),
    )
    return blocks.stack(comparison, learning)
