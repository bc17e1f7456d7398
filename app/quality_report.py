"""A month's quality report, as one self-contained HTML file or as a workbook."""

import io
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader

from app import error_left, wording
from app.formats import Formats, day, moment
from app.wording import Rows
from core.files.cells import unique_headers
from core.files.writer import write_sheets
from core.methods.micro.parameters import Parameters
from core.months import month_name
from core.store.models import now
from core.store.workspace import Workspace
from core.workflow.access import Actor
from core.workflow.office import office_of
from core.workflow.quality import Quality, quality_of

FORMATS = ("html", "xlsx")


@dataclass(frozen=True)
class Section:
    title: str
    table: Rows
    notes: list[str] = field(default_factory=list)


def report_bytes(workspace: Workspace, actor: Actor, period: str, extension: str) -> bytes:
    quality, write = quality_of(workspace, actor, period), Formats(office_of(workspace))
    title = f"Quality report, {month_name(period)}"
    summary, sections = _summary(quality, write, actor), _sections(quality, write)
    if extension == "html":
        template = Environment(loader=PackageLoader("app"), autoescape=True).get_template(
            "report.html"
        )
        return template.render(
            title=title, summary=summary, sections=sections, cell=write.cell
        ).encode()
    notes = [f"{section.title}: {note}" for section in sections for note in section.notes]
    sheets = {"Summary": pd.DataFrame({title: [*summary, *notes]})}
    sheets |= {
        s.title: pd.DataFrame(s.table[1], columns=unique_headers(s.table[0])) for s in sections
    }
    stream = io.BytesIO()
    write_sheets(sheets, stream)
    return stream.getvalue()


def _summary(quality: Quality, write: Formats, actor: Actor) -> list[str]:
    work, plan = quality.workload, quality.workload.plan
    closed = (
        f"Closed by {plan.closed_by} on {day(plan.closed_at)}."
        if plan.closed_at
        else "The month is still open, so these figures may change."
    )
    lines = [
        *(["These data are synthetic."] if write.office.synthetic else []),
        f"Written on {moment(now())} by {actor.name}. {closed}",
        f"{write.number(len(work.decided))} of {write.count(len(work.cases), 'case')} decided; "
        f"{write.number(work.cases['hit'].sum())} were wrong, with an error of "
        f"{write.money(work.cases['error_size'].sum())} removed.",
    ]
    if len(work.undecided):
        lines.append(
            f"Undecided: {write.count(len(work.undecided), 'case')}, with "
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
    work = quality.workload
    deliveries = [
        [d.name, day(d.at), rows, d.account["rejected"], " ".join(d.account["warnings"])]
        for d, rows in quality.deliveries
    ]
    states = [
        [wording.STATES[state], int(n)] for state, n in work.cases["state"].value_counts().items()
    ]
    reasons = [
        [wording.REASONS.get(reason or "", "None given"), n]
        for reason, n in quality.reasons.items()
    ]
    sections = [
        Section("Effect of editing", _effect(quality.totals, write)),
        Section(
            "Deliveries", (["File", "Imported", "Records", "Rows rejected", "Warnings"], deliveries)
        ),
    ]
    if quality.run:
        tables = quality.run.summary["tables"]
        method = (
            f"Run {quality.run.id}, {moment(quality.run.at)}. "
            f"{wording.describe_parameters(Parameters.from_json(quality.run.parameters))}"
        )
        sections += [
            Section("Selection", wording.reason_table(tables), [method]),
            Section(
                "Selection by interval",
                wording.table_two(tables),
                ["Table 2 of Nuccitelli (2012)."],
            ),
            Section(
                "Selection by potential error",
                wording.table_three(tables),
                ["Table 3 of Nuccitelli (2012)."],
            ),
        ]
    by_chapter = work.cases.groupby("chapter").agg(
        cases=("hit", "size"),
        decided=("decided", "sum"),
        errors=("hit", "sum"),
        removed=("error_size", "sum"),
    )
    chapters = [[c, int(n), int(d), int(e), round(r)] for c, n, d, e, r in by_chapter.itertuples()]
    removed = f"Error removed, {write.office.currency}"
    sections += [
        Section("Outcomes", (["State", "Cases"], states)),
        Section(
            "Reasons for changes", (["Reason", "Records"], sorted(reasons, key=lambda row: -row[1]))
        ),
        Section(
            "Review by chapter",
            (["Chapter", "Cases", "Decided", "Errors", removed], chapters),
            [f"Error removed: {wording.TERMS['error removed']}"],
        ),
    ]
    if quality.error_left:
        limits = (
            f"Limits at {quality.error_left.estimate.level:.0%} confidence. Net error is declared "
            "less true."
        )
        sections += [
            Section("Error left", error_left.total_table(quality.error_left, write), [limits]),
            Section("Error left by chapter", error_left.chapter_table(quality.error_left, write)),
        ]
    return sections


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
