"""The evidence on a transaction."""

from typing import Any

from dash import html

from app.charts import prices, selection
from app.charts.factory import Figure, blank
from app.components import blocks
from app.components.case_panel import CasePanel
from app.pages.review import sentences
from app.pages.review.forms import key_button
from app.pages.review.history import price_of, show_field
from app.web.context import formats, workspace
from app.words import wording
from app.words.units import unit_name
from core.cases import Action
from core.methods.micro.corrections import Suggestion
from core.store.models import Finding
from core.workflow.checks.prices.evidence import (
    Assessment,
    ReferencePrices,
    assess,
    likely_corrections,
    other_fields,
    reference_prices,
    scatter_sample,
)
from core.workflow.office.code_lists import labels_of
from core.workflow.review.case_file import CaseFile
from core.workflow.review.log import declared


def transaction_panel(file: CaseFile, finding: Finding | None) -> CasePanel:
    case = file.case
    reference = reference_prices(workspace(), case.period)
    found = assess(reference, declared(case))
    evidence = (finding and finding.evidence) or {}
    editable = Action.CORRECT in file.actions and not (file.blind or file.outcome.changes)
    suggestions = likely_corrections(case, found, evidence) if editable else []
    risk = sentences.risk_sentence(evidence)
    name = file.names.get(("commodity", str(case.commodity)), "")
    return CasePanel(
        title=f"{str(case.flow).capitalize()} {case.key} · {case.commodity} {name}",
        sentence=sentences.headline(file, found, reference.parameters),
        scores=[*sentences.scores_line(file, found), *([html.Br(), risk] if risk else [])],
        side=[_suggestions(suggestions), _alike(file), _record(file)],
        charts=_charts(file, found, reference),
        suggestions=[
            {
                "reason": s.slip.reason,
                "one_key": True,
                "fields": {k: formats().typed(v) for k, v in s.changes.items()},
            }
            for s in suggestions
        ],
    )


def _suggestions(suggestions: list[Suggestion]) -> Any:
    buttons = [
        key_button(
            "suggestion",
            str(number),
            html.Span(
                [sentences.remedy(suggestion.slip), html.B(formats().unit_price(suggestion.price))]
            ),
            "suggestion",
        )
        for number, suggestion in enumerate(suggestions, 1)
    ]
    return html.Div([html.H3("Likely corrections"), *buttons]) if buttons else None


def _record(file: CaseFile) -> html.Div:
    write, record = formats(), file.record
    units = {"value": f" {write.office.currency}", "net_mass": " kg"}
    units |= {"units": f" {unit_name(file.unit)}"} if file.unit else {}
    pairs: list[tuple[str, Any]] = []
    for name, label in wording.FIELDS.items():
        changed = name in file.outcome.changes
        if not changed and (
            name in ("flow", "commodity") or (record[name] is None and name not in units)
        ):
            continue
        text = show_field(name, record[name]) + (
            units.get(name, "") if record[name] is not None else ""
        )
        text = f"{text} {file.names.get((name, record[name]), '')}"
        pairs.append(
            (
                label,
                [html.S(show_field(name, getattr(file.case, name))), " ", html.B(text)]
                if changed
                else text,
            )
        )
    if record["value"] and record["net_mass"]:
        pairs.insert(2, ("Price", write.unit_price(record["value"] / record["net_mass"])))
    return html.Div(
        [
            html.H3("The record"),
            blocks.facts([*pairs, *other_fields(workspace(), file.case).items()]),
        ]
    )


def _alike(file: CaseFile) -> Any:
    if not file.alike or file.closed:
        return None
    write = formats()
    boxes = [
        html.Label(
            [
                {"type": "input", "props": {"type": "checkbox", "value": other.id}},
                (
                    f" {other.key} · {write.unit_price(price_of(record))} · "
                    f"{write.money(record['value'], compact=True)}"
                ),
            ]
        )
        for other, record in file.alike
    ]
    heading = [
        html.H3(write.count(len(boxes), "like record")),
        key_button("together", "G", "Decide together"),
    ]
    checklist = html.Div(boxes, id="review-alike", className="alike")
    return html.Div([html.Div(heading, className="panel-head"), checklist])


def _charts(
    file: CaseFile, found: Assessment, reference: ReferencePrices
) -> tuple[Figure, Figure, Figure, str]:
    case, domain = file.case, found.domain
    interval = (found.lower, domain.median, found.upper) if domain and not file.blind else None
    history = prices.price_history(
        domain.members if domain else found.prices, case.period, found.price, interval
    )
    factor = "trader" if case.trader and not (domain and domain.level == "country") else "country"
    own = getattr(case, factor)
    names = labels_of(workspace(), factor, prices.main_codes(found.prices, factor, 6, own))
    spread = prices.prices_by(found.prices, factor, names, (own, found.price))
    if file.blind or reference.scores_path is None:
        scatter = blank(
            "Scores are hidden for a routine check."
            if file.blind
            else "The month is not scored yet."
        )
    else:
        curve = reference.parameters.rule == "hyperbola" and reference.parameters.budget is None
        sample = scatter_sample(reference.scores_path)
        scatter = selection.record_among_others(
            sample, found.suspicion, found.potential_error, found.cutoffs if curve else None
        )
    return history, spread, scatter, f"Prices by {factor}, with the middle half of each"
