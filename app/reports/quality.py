"""A month's quality report, as one self-contained HTML file or as a workbook."""

import io
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader

from app.words import error_left, wording
from app.words.formats import Formats, day, moment
from app.words.messages import for_page
from app.words.wording import Rows, describe_parameters
from core.files.cells import unique_headers
from core.files.writer import write_sheets
from core.messages import unpacked
from core.methods.micro.parameters import Parameters
from core.months import month_name
from core.store.models import Delivery, Run, now
from core.store.workspace import Workspace
from core.workflow.office.access import Actor
from core.workflow.office.settings import office_of
from core.workflow.release.audit_sample import ErrorLeft
from core.workflow.release.quality import Quality, quality_of

FORMATS = ("html", "xlsx")


@dataclass(frozen=True)
class Section:
    title: str
    table: Rows
    notes: list[str] = field(default_factory=list)


def report_bytes(workspace: Workspace, actor: Actor, period: str, extension: str) -> bytes:
    quality, write = quality_of(workspace, actor, period), Formats(office_of(workspace))
    title = f"Quality report, {month_name(period)}"
    byline = f"Written by Vaglio on {moment(now())}, for {actor.name}."
    summary, sections = _summary(quality, write), _sections(quality, write)
    if extension == "html":
        templates = Environment(loader=PackageLoader("app"), autoescape=True)
        parts = {"title": title, "byline": byline, "summary": summary, "sections": sections}
        return templates.get_template("report.html").render(**parts, cell=write.cell).encode()
    notes = [f"{section.title}: {note}" for section in sections for note in section.notes]
    sheets = {"Summary": pd.DataFrame({title: [byline, *summary, *notes]})}
    sheets |= {
        s.title: pd.DataFrame(s.table[1], columns=unique_headers(s.table[0])) for s in sections
    }
    stream = io.BytesIO()
    write_sheets(sheets, stream)
    return stream.getvalue()


def _summary(quality: Quality, write: Formats) -> list[str]:
    work, plan = quality.workload, quality.workload.plan
    lines = [
        *(["These data are synthetic."] if write.office.synthetic else []),
        f"Closed by {plan.closed_by} on {day(plan.closed_at)}."
        if plan.closed_at
        else "The month is still open, so these figures may change.",
        f"{write.number(len(work.decided))} of {write.count(len(work.cases), 'case')} decided, and "
        f"{write.number(work.cases['hit'].sum())} found wrong. The error removed is "
        f"{write.money(work.cases['error_size'].sum())}.",
    ]
    if len(work.undecided):
        lines.append(
            f"{write.count(len(work.undecided), 'case')} undecided, with "
            f"{write.money(work.at_stake)} at stake."
        )
    if quality.run is None or quality.stale:
        lines.append("The month has not been scored since its latest delivery.")
    unknown = "No audit sample was drawn, so the error left in the unselected records is unknown."
    return [
        *lines,
        error_left.verdict(quality.error_left, write)[0] if quality.error_left else unknown,
    ]


def _sections(quality: Quality, write: Formats) -> list[Section]:
    """What a reader of the release needs comes first; how the cases were chosen comes last."""
    deliveries = [
        [d.name, day(d.at), rows, d.account["rejected"], " ".join(_warnings(d, write))]
        for d, rows in quality.deliveries
    ]
    headers = ["File", "Imported", "Records", "Rows rejected", "Warnings"]
    return [
        Section("Effect of editing", _effect(quality.totals, write)),
        *(_error_left(quality.error_left, write) if quality.error_left else ()),
        *_review(quality, write),
        Section("Deliveries", (headers, deliveries)),
        *(_selection(quality.run, write) if quality.run else ()),
    ]


def _warnings(delivery: Delivery, write: Formats) -> list[str]:
    return [for_page(warning, write) for warning in unpacked(delivery.account["warnings"])]


def _error_left(left: ErrorLeft, write: Formats) -> list[Section]:
    notes = [
        f"Audit sample: {wording.TERMS['audit sample']}",
        *(f"{term}: {error_left.MEANINGS[term]}" for term in ("Absolute error", "Net error")),
        f"Errors: {error_left.MEANINGS['Errors']}",
        f"The limits hold with {left.estimate.level:.0%} confidence. A blank is a figure that the "
        "sample cannot support.",
    ]
    untold = [note] if (note := error_left.untold_chapters(left)) else []
    return [
        Section("Error left", error_left.total_table(left, write), notes),
        Section("Error left by chapter", error_left.chapter_table(left, write), untold),
    ]


def _review(quality: Quality, write: Formats) -> list[Section]:
    cases = quality.workload.cases
    states = [[wording.STATES[state], int(n)] for state, n in cases["state"].value_counts().items()]
    reasons = [
        [wording.REASONS.get(reason or "", "None given"), n]
        for reason, n in Counter(quality.reasons).most_common()
    ]
    by_chapter = cases.groupby(cases["chapter"].fillna("No chapter")).agg(
        cases=("hit", "size"),
        decided=("decided", "sum"),
        errors=("hit", "sum"),
        removed=("error_size", "sum"),
    )
    chapters = [[c, int(n), int(d), int(e), round(r)] for c, n, d, e, r in by_chapter.itertuples()]
    headers = ["Chapter", "Cases", "Decided", "Errors", f"Error removed, {write.office.currency}"]
    at_stake = (
        [f"At stake: {error_left.MEANINGS['At stake']}"] if len(quality.workload.undecided) else []
    )
    return [
        Section("Outcomes", (["State", "Cases"], states), at_stake),
        Section("Reasons for changes", (["Reason", "Records"], reasons)),
        Section(
            "Review by chapter",
            (headers, chapters),
            [f"Error removed: {wording.TERMS['error removed']}"],
        ),
    ]


def _selection(run: Run, write: Formats) -> list[Section]:
    tables = run.summary["tables"]
    parameters = Parameters.from_json(run.parameters)
    setting = for_page(describe_parameters(parameters), write)
    notes = [f"Records selected, by cause. Run {run.id}, {moment(run.at)}. {setting}"]
    if parameters.rule == "hyperbola":
        notes += [
            "The hyperbola selects a price whose suspicion is above C and whose potential error is "
            "above D, if the product of the two excesses is above E.",
            *(f"{term.capitalize()}: {wording.TERMS[term]}" for term in ("suspicion", "domain")),
        ]
    headers, by_band = wording.table_three(tables, write.number)
    return [
        Section("Selection", wording.reason_table(tables), notes),
        Section(
            "Selection by interval",
            wording.table_two(tables),
            [
                "Whose prices each record was held against: its trader's, its country's, or all "
                "of its flow and commodity (generic). As table 2 of Nuccitelli (2012)."
            ],
        ),
        Section(
            "Selection by potential error",
            (headers, by_band),
            [
                f"Potential error, in {write.office.currency}: {wording.TERMS['potential error']} "
                "As table 3 of Nuccitelli (2012)."
            ],
        ),
    ]


def _effect(totals: pd.DataFrame, write: Formats) -> Rows:
    wide = totals.unstack(0, fill_value=0)
    measures = {
        "records": "Records",
        "value": f"Value, {write.office.currency}",
        "net_mass": "Net mass, kg",
    }
    rows: list[list[Any]] = []
    for flow, figures in wide.iterrows():
        for name, label in measures.items():
            before, after = figures[name, "declared"], figures.get((name, "edited"), 0)
            change = float(100 * (after - before) / before) if before else None
            rows.append([wording.FLOW_NAMES[str(flow)], label, round(before), round(after), change])
    return ["Flow", "Measure", "As declared", "As edited", "Change, %"], rows
