"""The evidence on a trader's month, or on a gap to a second source."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import pandas as pd
from dash import html

from app.charts.completeness import months_chart
from app.charts.factory import graph
from app.components import blocks
from app.components.aggregates import relation
from app.components.case_panel import CasePanel
from app.pages.review.forms import key_button
from app.pages.series.detail import stale_notice
from app.web.context import actor, address, formats, workspace
from app.words.formats import day, moment
from app.words.subjects import subject_name
from core.cases import Action
from core.months import month_name
from core.store.models import Finding
from core.workflow.checks.completeness.evidence import Evidence, evidence_for
from core.workflow.office.access import Permission
from core.workflow.review.case_file import CaseFile

_CELLS_SHOWN = 8
_NO_TRADE = "No trade this month"
_COMPLETE = "Complete as declared"
_TOO_LATE = "Will not come in time: keep the estimate"


def trader_panel(file: CaseFile, finding: Finding) -> CasePanel:
    evidence = evidence_for(workspace(), actor(), file.case, finding)
    run, found = evidence.run, evidence.found
    source = run.inputs.get("name")
    answers = {} if source or finding.cleared_by else _answers(file, found)
    buttons = [
        key_button("suggestion", str(number), html.Span(words), "suggestion")
        for number, words in enumerate(answers, 1)
    ]
    facts = [
        *([("Trader", file.case.trader)] if file.case.trader else []),
        ("Against", source or f"Its own {formats().count(len(evidence.history), 'month')}"),
        ("Run", f"{moment(run.at)}, {run.who}"),
    ]
    side = [
        html.Div([html.H3("If you know the answer"), *buttons]) if buttons else None,
        html.Section([html.H3("The check"), blocks.facts(facts)]),
    ]
    if actor().may(Permission.ANALYSE):
        href = address("/data", period=run.period, tab="completeness")
        side.append(html.A("Show the whole month's completeness", href=href))
    return CasePanel(
        f"{subject_name(file.case, file.names)} · Completeness · {month_name(run.period)}",
        _sentence(evidence, cleared=bool(finding.cleared_by)),
        [_scores(found)],
        lambda: blocks.stack(*stale_notice(run), _charts(evidence), _absent(evidence)),
        side,
        found["observed"],
        _letter(file, evidence),
        suggestions=[{"action": action, "note": f"{words}."} for words, action in answers.items()],
    )


def _answers(file: CaseFile, found: Mapping[str, Any]) -> dict[str, Action]:
    """Confirming the figure drops its estimate. Calling it wrong keeps the estimate."""
    nothing_due = _NO_TRADE if found["status"] == "missing" else _COMPLETE
    answers = {nothing_due: Action.CONFIRM, _TOO_LATE: Action.REPORT_ERROR}
    return {words: action for words, action in answers.items() if action in file.actions}


def _sentence(evidence: Evidence, cleared: bool) -> str:
    write, found, source = formats(), evidence.found, evidence.run.inputs.get("name")
    observed, expected = (
        write.money(found[name], compact=True) for name in ("observed", "expected")
    )
    if cleared:
        return f"No longer flagged: {observed} is declared, and about {expected} was expected."
    if source:
        theirs = f"{source} has {write.money(found['source'], compact=True)}"
        if found["status"] == "missing":
            return f"Nothing is declared, but {theirs}."
        gap = relation(found["observed"], found["expected"], write.money(found["stake"]))
        return f"{observed} is declared, {gap} the {expected} that is usual when {theirs}."
    usual = f"about {expected} in {write.count(round(found['expected_lines']), 'line')}"
    if found["status"] == "missing":
        return f"Nothing is declared for {month_name(evidence.run.period)}. We expected {usual}."
    lines = write.count(found["lines"], "line")
    return f"Only {observed} in {lines} is declared. We expected {usual}."


def _scores(found: Mapping[str, Any]) -> str:
    write = formats()
    parts = [f"90% limits {write.number(found['lower'])} to {write.money(found['upper'])}"]
    if "ratio" in found:
        parts.append(f"declarations are usually {write.percent(found['ratio'], 0)} of the source")
    elif found["status"] == "missing":
        chance = "under 1%" if found["silence"] < 0.01 else write.percent(found["silence"], 0)
        parts.append(f"chance of a month without trade {chance}")
    return " · ".join(parts)


def _charts(evidence: Evidence) -> Any:
    found, history, period = evidence.found, evidence.history, evidence.run.period
    value = months_chart(
        history["value"],
        period,
        found["observed"],
        found["expected"],
        f"Value, {formats().office.currency}",
        limits=(found["lower"], found["upper"]),
        source=[*history["source"], found["source"]] if "source" in history else None,
    )
    label = "declared in earlier months and in this one, and what was expected"
    if "lines" not in history:
        return graph("trader-value", f"The value {label}", value, height=340)
    lines = months_chart(history["lines"], period, found["lines"], found["expected_lines"], "Lines")
    return blocks.columns(
        graph("trader-value", f"The value {label}", value, height=210),
        graph("trader-lines", f"The lines {label}", lines, height=210),
        widths="3fr 2fr",
    )


def _named(evidence: Evidence, kind: str, code: Any) -> str:
    return "" if pd.isna(code) else f"{code} {evidence.names.get((kind, code), '')[:45]}".strip()


def _absent(evidence: Evidence) -> Any:
    cells, write = evidence.absent, formats()
    if cells is None:
        return None
    shown, rest = cells[:_CELLS_SHOWN], cells[_CELLS_SHOWN:]
    rows = [
        [
            _named(evidence, "commodity", cell.commodity),
            _named(evidence, "country", cell.country),
            write.number(cell.value),
        ]
        for cell in shown.itertuples()
    ]
    if len(rest):
        rows.append([write.count(len(rest), "other"), "", write.number(rest["value"].sum())])
    headers = ["Commodity", "Country", f"Estimate, {write.office.currency}"]
    table = blocks.table(headers, rows, text_columns=2)
    return html.Div(
        [html.H3("What is absent, going by its usual trade"), table], id="trader-absent"
    )


def _letter(file: CaseFile, evidence: Evidence) -> str:
    """It gives neither our estimate, which a trader might copy, nor a second source's figure."""
    write, case, found = formats(), file.case, evidence.found
    about = f"{case.flow + 's' if case.flow else 'trade'} of {month_name(case.period)}"
    trader = file.names.get(("trader", str(case.trader)), case.trader)
    codes = [_named(evidence, kind, getattr(case, kind)) for kind in ("commodity", "country")]
    lines = [
        ", ".join(filter(None, [f"{day(date.today())}. Declarations of {about}", trader, *codes]))
    ]
    if found["status"] == "missing":
        lines.append(
            f"We have received no declaration of your {about}. "
            "Please send it, or tell us that you had none."
        )
    else:
        lines.append(
            f"We have received declarations of your {about} for {write.money(found['observed'])}. "
            "Please confirm that this is right and complete, or send us what is not."
        )
    if evidence.absent is not None and len(goods := evidence.absent["commodity"].dropna().unique()):
        lines.append("In earlier months you declared, among others:")
        lines += [f"- {_named(evidence, 'commodity', code)}" for code in goods[:5]]
    return "\n".join(lines)
