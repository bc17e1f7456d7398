"""An estimate's evidence on the review page."""

import math
from typing import Any

from dash import html

from app.charts.factory import graph
from app.charts.series import estimate_chart
from app.components import blocks
from app.components.aggregates import CASE_CHART_HEIGHT
from app.components.case_panel import CasePanel
from app.components.records_behind import drill
from app.pages.macro import state
from app.pages.macro.state import amount, score_text
from app.web.context import actor, address, formats, workspace
from app.words import macro as words
from app.words import wording
from app.words.language import say, say_parts
from app.words.subjects import title_of
from core.methods.macro.cutoffs import UNCHECKED, score_column
from core.store.models import Finding
from core.workflow.checks.macro.edit import figures
from core.workflow.checks.macro.evidence import Evidence, evidence_of
from core.workflow.checks.macro.trade import VARIABLES
from core.workflow.office.access import Permission
from core.workflow.review.case_file import CaseFile


def estimate_panel(file: CaseFile, finding: Finding) -> CasePanel:
    case, evidence = file.case, evidence_of(workspace(), actor(), file.case, finding)
    edit, estimates = evidence.now, evidence.now.estimates
    observed, expected = state.figures_of(edit, evidence.row)
    raised = state.figures_of(evidence.raised, evidence.raised_row)[0]
    moved = amount(raised) != amount(observed)
    unit = state.unit_of(estimates)

    def main() -> Any:
        parts = [blocks.notice(_change(evidence, raised, observed), "success")] if moved else []
        if estimates.is_trade:
            measure = VARIABLES[str(estimates.basis.variable)][0]
            gap = 0.0 if math.isnan(observed - expected) else observed - expected
            their_cases, below = drill(case.period, evidence.where, measure, gap)
            parts.append(their_cases)
        else:
            title = html.H3(say("The estimates that move its parent most"))
            below = html.Div([title, _neighbours(evidence)])
        if history := (finding.evidence or {}).get("history"):
            axis = ", ".join(filter(None, [words.MEASURES[edit.settings.measure], unit]))
            chart = estimate_chart(history, case.period, observed, expected, axis)
            label = say("The estimate's history")
            parts.append(graph("macro-history", label, chart, height=CASE_CHART_HEIGHT))
        return blocks.stack(*parts, below)

    row = edit.table.loc[evidence.row]
    line = [f"{say('Expected')}: {words.expectation_text(estimates.basis)}"]
    line += [say("Selected because it has collapsed")] if row.get("collapsed", False) else []
    note = [" · ", html.Span(row["note"].capitalize(), lang="en")] if row["note"] else []
    return CasePanel(
        title=title_of(case, file.names, estimates.name),
        sentence=state.sentence(edit, evidence.row),
        scores=[" · ".join(line), *note],
        main=main,
        figure=observed,
        side=[(_fences if evidence.hb else _scores)(evidence, moved), _identity(evidence)],
    )


def _change(evidence: Evidence, raised: float, observed: float) -> str:
    edit = evidence.now
    before, now = evidence.raised.table.loc[evidence.raised_row], edit.table.loc[evidence.row]
    settled = before["category"] != now["category"] and not (now["selected"] or evidence.hb)
    facts = {"before": amount(raised), "now": amount(observed)}
    if edit.estimates.is_trade:
        told = say(
            "Its records have changed since the case was raised: the estimate went from {before} "
            "to {now}.",
            **facts,
        )
    else:
        told = say(
            "Its table has changed since the case was raised: the estimate went from {before} to "
            "{now}.",
            **facts,
        )
    return f"{told} {say('It would no longer be selected.')}" if settled else told


def _scores(evidence: Evidence, moved: bool) -> html.Div:
    edit = evidence.now
    tables = [evidence.raised.table.loc[evidence.raised_row]] * moved + [
        edit.table.loc[evidence.row]
    ]
    rows = [
        [
            words.level_name(level),
            *(score_text(row.get(score_column(level), math.nan)) for row in tables),
            words.cutoff_text(edit.settings.cutoffs[level], _cutoff),
        ]
        for level in edit.estimates.scored_levels
    ]
    categories = [row["category"] if isinstance(row["category"], str) else "" for row in tables]
    rows.append([state.term(say("Category"), "category"), *categories, ""])
    headers = [
        say("Level"),
        *([say("Raised"), say("Now")] if moved else [say("Score")]),
        say("Cut-off"),
    ]
    table = blocks.table(headers, rows, text_columns=1)
    beyond = words.category_text(categories[-1] or UNCHECKED, edit.estimates.scored_levels)
    told = html.Small(say("Beyond the cut-off for {levels}.", levels=beyond), className="muted")
    return html.Div(
        [
            html.H3([state.term(say("Scores"), "score"), ", %"]),
            table,
            told if categories[-1] else None,
        ],
        id="macro-case-scores",
    )


def _cutoff(size: float) -> str:
    return formats().exact(float(f"{size:.4g}"))


def _fences(evidence: Evidence, moved: bool) -> html.Div:
    results = evidence.fenced()[0 if moved else 1 :]
    names = {"score": say("Score"), "lower": say("Lower fence"), "upper": say("Upper fence")}
    rows = [[label, *(score_text(row[name]) for row in results)] for name, label in names.items()]
    rows.append([say("Outside"), *(say("Yes") if row["flagged"] else say("No") for row in results)])
    table = blocks.table(
        [say("Figure"), *([say("Raised"), say("Now")] if moved else [say("Now")])],
        rows,
        text_columns=1,
    )
    return html.Div(
        [
            html.H3(
                say_parts(
                    "Against its group's {fences}", fences=state.term(say("fences"), "fences")
                )
            ),
            table,
        ],
        id="macro-case-scores",
    )


def _identity(evidence: Evidence) -> html.Div:
    edit, estimates = evidence.now, evidence.now.estimates
    row = edit.table.loc[[evidence.row]]
    named = {name: state.labels(estimates, row, [name])[0] for name in estimates.key_columns}
    if estimates.is_trade and "flow" in named:
        named["flow"] = wording.FLOW_NAMES[row["flow"].iat[0]]
    pairs = [(words.level_name(name), label) for name, label in named.items()]
    parts = [html.H3(say("The estimate")), blocks.facts(pairs)]
    if actor().may(Permission.ANALYSE):
        opened = state.as_text([[list(evidence.codes().values()), 0]])
        link = address("/macro", **state.query_of(estimates.basis), open=opened)
        parts.append(html.A(say("Show it on the macro page"), href=link))
    return html.Div(parts)


def _neighbours(evidence: Evidence) -> html.Table:
    edit, rows = evidence.now, evidence.neighbours()
    parent, base = edit.estimates.scored_levels[-2:]
    cells = zip(
        rows[base], *figures(rows, edit.settings.measure), rows[score_column(parent)], strict=True
    )
    return blocks.table(
        [
            words.level_name(base),
            say("Observed"),
            say("Expected"),
            say("{level} score, %", level=words.level_name(parent)),
        ],
        [[name, amount(seen), amount(due), score_text(score)] for name, seen, due, score in cells],
        text_columns=1,
    )
