"""The evidence on a trader's month, or on a gap to a second source."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd
from dash import html

from app.charts.completeness import months_chart
from app.charts.factory import graph
from app.components import blocks
from app.components.aggregates import relation
from app.components.case_panel import CasePanel
from app.pages.review.keys import key_button
from app.pages.series.detail import stale_notice
from app.web.context import actor, address, formats, person, workspace
from app.words import wording
from app.words.formats import moment, month
from app.words.language import later, say
from app.words.subjects import subject_name
from core.cases import Action
from core.store.models import Finding
from core.workflow.checks.completeness.evidence import Evidence, evidence_for
from core.workflow.office.access import Permission
from core.workflow.review.case_file import CaseFile

_CELLS_SHOWN = 8
_NO_TRADE = later("No trade this month")
_COMPLETE = later("Complete as declared")
_TOO_LATE = later("Will not come in time: keep the estimate")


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
        *([(say("Trader"), file.case.trader)] if file.case.trader else []),
        (
            say("Against"),
            source
            or formats().plural(
                "Its own {count} month", "Its own {count} months", len(evidence.history)
            ),
        ),
        (say("Run"), f"{moment(run.at)}, {person(run.who)}"),
    ]
    side = [
        html.Div([html.H3(say("If you know the answer")), *buttons]) if buttons else None,
        html.Section([html.H3(say("The check")), blocks.facts(facts)]),
    ]
    if actor().may(Permission.ANALYSE):
        href = address("/data", period=run.period, tab="completeness")
        side.append(html.A(say("Show the whole month's completeness"), href=href))
    return CasePanel(
        " · ".join(
            [subject_name(file.case, file.names), wording.CHECKS["completeness"], month(run.period)]
        ),
        _sentence(evidence, cleared=bool(finding.cleared_by)),
        [_scores(found)],
        lambda: blocks.stack(*stale_notice(run), _charts(evidence), _absent(evidence)),
        side,
        found["observed"],
        question=partial(_question, file, evidence),
        suggestions=[{"action": action, "note": f"{words}."} for words, action in answers.items()],
    )


def _answers(file: CaseFile, found: Mapping[str, Any]) -> dict[str, Action]:
    """Confirming the figure drops its estimate. Calling it wrong keeps the estimate."""
    nothing_due = _NO_TRADE if found["status"] == "missing" else _COMPLETE
    answers = {nothing_due: Action.CONFIRM, _TOO_LATE: Action.REPORT_ERROR}
    return {say(words): action for words, action in answers.items() if action in file.actions}


def _sentence(evidence: Evidence, cleared: bool) -> str:
    write, found, source = formats(), evidence.found, evidence.run.inputs.get("name")
    observed, expected = (
        write.money(found[name], compact=True) for name in ("observed", "expected")
    )
    facts = {"observed": observed, "expected": expected}
    if cleared:
        return say(
            "No longer flagged: {observed} is declared, and about {expected} was expected.", **facts
        )
    if source:
        facts |= {"source": source, "theirs": write.money(found["source"], compact=True)}
        if found["status"] == "missing":
            return say("Nothing is declared, but {source} has {theirs}.", **facts)
        gap = relation(found["observed"], found["expected"], write.money(found["stake"]))
        return say(
            "{observed} is declared, {gap} the {expected} that is usual when {source} has "
            "{theirs}.",
            gap=gap,
            **facts,
        )
    if found["status"] == "missing":
        told = say("Nothing is declared for {month}.", month=month(evidence.run.period))
    else:
        told = write.plural(
            "Only {observed} in {count} line is declared.",
            "Only {observed} in {count} lines is declared.",
            found["lines"],
            **facts,
        )
    usual = write.plural(
        "We expected about {expected} in {count} line.",
        "We expected about {expected} in {count} lines.",
        round(found["expected_lines"]),
        **facts,
    )
    return f"{told} {usual}"


def _scores(found: Mapping[str, Any]) -> str:
    write = formats()
    limits = write.span(write.number(found["lower"]), write.money(found["upper"]))
    parts = [f"{say('{level} limits', level=write.percent(0.9, 0))} {limits}"]
    if "ratio" in found:
        parts.append(
            say(
                "declarations are usually {share} of the source",
                share=write.percent(found["ratio"], 0),
            )
        )
    elif found["status"] == "missing":
        parts.append(
            say("chance of a month without trade {chance}", chance=write.chance(found["silence"]))
        )
    return " · ".join(parts)


def _charts(evidence: Evidence) -> Any:
    found, history, period = evidence.found, evidence.history, evidence.run.period
    value = months_chart(
        history["value"],
        period,
        found["observed"],
        found["expected"],
        f"{say('Value')}, {formats().office.currency}",
        limits=(found["lower"], found["upper"]),
        source=[*history["source"], found["source"]] if "source" in history else None,
    )
    label = say("Declared in earlier months and in this one, and what was expected")
    if "lines" not in history:
        return graph("trader-value", f"{say('Value')}. {label}", value, height=340)
    lines = months_chart(
        history["lines"], period, found["lines"], found["expected_lines"], say("Lines")
    )
    return blocks.columns(
        graph("trader-value", f"{say('Value')}. {label}", value, height=210),
        graph("trader-lines", f"{say('Lines')}. {label}", lines, height=210),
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
        rows.append(
            [
                write.plural("{count} other", "{count} others", len(rest)),
                "",
                write.number(rest["value"].sum()),
            ]
        )
    headers = [say("Commodity"), say("Country"), f"{say('Estimate')}, {write.office.currency}"]
    table = blocks.table(headers, rows, text_columns=2)
    return html.Div(
        [html.H3(say("What is absent, going by its usual trade")), table], id="trader-absent"
    )


def _question(file: CaseFile, evidence: Evidence) -> str:
    """It gives neither our estimate, which a trader might copy, nor a second source's figure."""
    case, found = file.case, evidence.found
    codes = [_named(evidence, kind, getattr(case, kind)) for kind in ("commodity", "country")]
    about = [wording.FLOW_NAMES.get(str(case.flow)), month(case.period), *codes]
    lines = [", ".join(filter(None, about))]
    if found["status"] == "missing":
        lines.append(
            say(
                "We have received no declaration. Please send it, or tell us that you had no trade."
            )
        )
    else:
        lines.append(
            say(
                "We have received declarations for {value}. Please confirm that this is right and "
                "complete, or send us what is not.",
                value=formats().money(found["observed"]),
            )
        )
    if evidence.absent is not None and len(goods := evidence.absent["commodity"].dropna().unique()):
        lines.append(say("In earlier months you declared, among others:"))
        lines += [f"- {_named(evidence, 'commodity', code)}" for code in goods[:5]]
    return "\n".join(lines)
