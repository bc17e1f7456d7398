"""One series' evidence, on the series page and in the review queue."""

import math
from typing import Any

from dash import html

from app.charts.factory import graph
from app.charts.series import history_chart
from app.components import blocks, controls
from app.components.aggregates import CASE_CHART_HEIGHT
from app.components.case_panel import CasePanel
from app.components.records_behind import drill
from app.pages.series import words
from app.web.context import actor, address, person, workspace
from app.words import wording
from app.words.formats import moment
from app.words.language import say
from app.words.macro import level_name
from app.words.subjects import title_of
from core.store.models import Finding, Run
from core.workflow.checks.registry import CHECKS
from core.workflow.checks.series.evidence import Evidence, evidence_for
from core.workflow.checks.series.results import run_numbered
from core.workflow.checks.series.runs import method_of
from core.workflow.office.access import Permission
from core.workflow.office.code_lists import names_of
from core.workflow.review.case_file import CaseFile


def detail(evidence: Evidence) -> list[Any]:
    case, link = evidence.case, None
    if case and case.queued:
        href = address("/review", period=case.period, case=case.id)
        link = controls.link_button(f"Open its case ({wording.STATES[case.state].lower()})", href)
    heading = html.Div([html.H2(evidence.label, id="series-title"), link], className="panel-head")
    sentence = html.P(html.Strong(words.sentence(evidence)), id="series-sentence")
    return [
        heading,
        html.Div([sentence, html.Small(words.scores(evidence), className="muted")]),
        *_change(evidence),
        _chart(evidence, "series-history", "max(200px, 100vh - 575px)"),
        html.Small(words.model(evidence), id="series-model", className="muted"),
        _records(evidence, 5)[1],
    ]


def series_panel(file: CaseFile, finding: Finding) -> CasePanel:
    run = run_numbered(workspace(), finding.run_id)
    evidence = evidence_for(workspace(), actor(), run, (finding.evidence or {})["row"])
    method = evidence.check.method
    kinds = evidence.strata.by[1:] if evidence.strata else ()
    codes = [(name, evidence.findings[name]) for name in kinds]
    names = names_of(workspace(), codes)
    facts = [
        (say("Check"), blocks.term(words.CHECKS[method], words.METHODS[method])),
        (say("Run"), f"{moment(run.at)}, {person(run.who)}"),
        *((level_name(name), f"{code} {names.get((name, code), '')}") for name, code in codes),
    ]
    side = [
        html.Section([html.H3(say("The model")), html.Small(words.model(evidence), lang="en")]),
        html.Section([html.H3(say("The series")), blocks.facts(facts)]),
    ]
    if actor().may(Permission.ANALYSE):
        side.append(html.A(say("Show it on the series page"), href=_address_of(evidence)))

    def main() -> Any:
        their_cases, records = _records(evidence, 10)
        chart = _chart(evidence, "series-case", CASE_CHART_HEIGHT)
        stale = [] if evidence.withdrawal else stale_notice(run)
        return blocks.stack(*stale, *_change(evidence), their_cases, chart, records)

    title = title_of(file.case, file.names, run.inputs.get("name", ""))
    figure = evidence.findings["observed"]
    return CasePanel(title, words.sentence(evidence), words.scores(evidence), main, side, figure)


def stale_notice(run: Run) -> list[Any]:
    text = say("Deliveries, codes or earlier months have changed. The check needs to be run again.")
    stale = CHECKS[method_of(run)].is_stale(workspace(), run)
    return [blocks.notice(text, "warning")] if stale else []


def _address_of(evidence: Evidence) -> str:
    inputs = evidence.run.inputs
    return address(
        "/series",
        period=evidence.run.period,
        check=evidence.check.method,
        data=inputs.get("strata") or inputs["dataset"],
        flow=inputs.get("flow"),
        series=evidence.findings["key"],
    )


def _change(evidence: Evidence) -> list[Any]:
    return [blocks.notice(*found)] if (found := words.change(evidence)) else []


def _chart(evidence: Evidence, id: str, height: str) -> Any:
    unit = words.unit_of(evidence)
    title = (
        say("Value")
        if not unit
        else say("Net mass, kg")
        if unit == "kg"
        else f"{say('Value')}, {unit}"
    )
    label = say("The series' history, its forecast with limits, and the new value")
    return graph(id, label, history_chart(evidence, title), height=height)


def _records(evidence: Evidence, most: int) -> tuple[Any, Any]:
    found, strata = evidence.findings, evidence.strata
    if strata is None or math.isnan(found["observed"]):
        return None, None
    gap = -found["gap"] if found["fall"] else found["difference"]
    gap = 0.0 if math.isnan(gap) else gap
    their_cases, table = drill(evidence.run.period, strata.where(found), strata.measure, gap, most)
    return their_cases, html.Div(table, id="series-records")
