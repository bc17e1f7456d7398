"""One series' evidence, on the series page and in the review queue."""

import math
from typing import Any

from dash import html

from app.charts.factory import graph
from app.charts.series import history_chart
from app.components import blocks, controls
from app.components.aggregates import CASE_CHART_HEIGHT
from app.components.case_panel import CasePanel
from app.components.records_behind import records_table
from app.pages.series import words
from app.web.context import actor, address, workspace
from app.words import wording
from app.words.formats import moment
from core.months import month_name
from core.store.models import Run
from core.workflow.checks.series.evidence import Evidence, evidence_for
from core.workflow.checks.series.results import is_stale, run_numbered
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
        *_records(evidence, 5),
    ]


def series_panel(file: CaseFile) -> CasePanel:
    run = run_numbered(workspace(), file.case.run_id)
    evidence = evidence_for(workspace(), actor(), run, (file.case.evidence or {})["row"])
    method = evidence.check.method
    kinds = evidence.strata.by[1:] if evidence.strata else ()
    codes = [(name, evidence.findings[name]) for name in kinds]
    names = names_of(workspace(), codes)
    facts = [
        ("Check", blocks.term(words.CHECKS[method], words.METHODS[method])),
        ("Run", f"{moment(run.at)}, {run.who}"),
        *((name.capitalize(), f"{code} {names.get((name, code), '')}") for name, code in codes),
    ]
    side = [
        html.Section([html.H3("The model"), html.Small(words.model(evidence))]),
        html.Section([html.H3("The series"), blocks.facts(facts)]),
    ]
    if actor().may(Permission.ANALYSE):
        side.append(html.A("Show it on the series page", href=_address_of(evidence)))
    subject = evidence.strata.title.capitalize() if evidence.strata else run.inputs["name"]
    return CasePanel(
        f"{evidence.label} · {subject} · {month_name(run.period)}",
        words.sentence(evidence),
        words.scores(evidence),
        blocks.stack(
            *stale_notice(run),
            *_change(evidence),
            _chart(evidence, "series-case", CASE_CHART_HEIGHT),
            *_records(evidence, 10),
        ),
        side,
    )


def stale_notice(run: Run) -> list[Any]:
    text = "Deliveries, codes or earlier months have changed. The check needs to be run again."
    return [blocks.notice(text, "warning")] if is_stale(workspace(), run) else []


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
    title = "Value" if not unit else "Net mass, kg" if unit == "kg" else f"Value, {unit}"
    label = "The series' history, its forecast with limits, and the new value"
    return graph(id, label, history_chart(evidence, title), height=height)


def _records(evidence: Evidence, most: int) -> list[Any]:
    found, strata = evidence.findings, evidence.strata
    if strata is None or math.isnan(found["observed"]):
        return []
    gap = 0.0 if math.isnan(found["difference"]) else found["difference"]
    table = records_table(evidence.run.period, strata.where(found), strata.measure, gap, most)
    return [html.Div(table, id="series-records")]
