"""A month's releases, what changed between two of them, and how much months are revised."""

from typing import Any

from dash import Input, Output, State, html

from app.components import blocks, controls
from app.components.grid import grid, link_column, number_column, prose_column, text_column
from app.pages.workload.links import tab_address
from app.reports import quality
from app.web.callbacks import callback, remember
from app.web.context import View, actor, address, formats, workspace
from app.words import releases as words
from app.words import wording
from app.words.formats import moment
from core.months import month_name
from core.records import FIELDS
from core.store.models import Release
from core.workflow.office.access import Permission
from core.workflow.office.periods import is_closed
from core.workflow.release.comparison import CORRECTED, Comparison
from core.workflow.release.releases import list_releases
from core.workflow.release.revisions import (
    Span,
    revised_months,
    revision_indicators,
    revision_of,
    span_of,
)
from core.workflow.release.sums import MEASURED, PARTS

_PRESENT = "present"
_BY = {"flow": "Flow", **{part: part.capitalize() for part in PARTS}}
_MOST_RECORDS = 500


def content(view: View) -> Any:
    period = str(view.period)
    releases = list_releases(workspace(), actor(), period)
    if not releases:
        close = controls.link_button("Go to closing", tab_address(period, "release"))
        none = blocks.empty(
            f"{month_name(period)} has no release yet", "Closing it makes the first.", close
        )
        return blocks.stack(none, _across_months())
    comparable = len(releases) > 1 or not is_closed(workspace(), period)
    return blocks.stack(
        blocks.panel(f"Releases of {month_name(period)}", _listed(releases), id="releases"),
        _comparing(view, len(releases)) if comparable else None,
        _across_months(),
    )


def _listed(releases: list[Release]) -> Any:
    write = formats()
    flows = sorted({flow for release in releases for flow in release.totals})

    def row(release: Release) -> list[Any]:
        name, which = f"Release {release.number}", {"period": release.period}
        files = [
            controls.downloads(what, stem, types, about=name, release=release.number, **which)
            for what, stem, types in (
                ("Data", "data", ("csv", "xlsx", "parquet")),
                ("Report", "report", quality.FORMATS),
                ("Manifest", "manifest", ("json",)),
            )
        ]
        return [
            [name, " ", blocks.badge("Reconstructed")] if release.reconstructed else name,
            f"{moment(release.at)}, by {release.who}",
            release.why,
            *words.flow_values(release.totals, flows),
            html.Div(files, className="controls wide"),
        ]

    values = [f"{wording.FLOW_NAMES[flow]}, {write.office.currency}" for flow in flows]
    return blocks.table(["Release", "Closed", "Why", *values, "Downloads"], map(row, releases))


def _comparing(view: View, count: int) -> Any:
    period = str(view.period)
    span = span_of(workspace(), actor(), period, None, None)
    ends = {str(number): f"Release {number}" for number in range(1, count + 1)}
    later = ends if span.last else ends | {_PRESENT: "The present data"}

    def choice(label: str, name: str, choices: dict[str, str], usual: Any) -> Any:
        wanted = view.query.get(name)
        chosen = wanted if wanted in choices else str(usual)
        return controls.select(label, f"revision-{name}", choices, chosen)

    return blocks.panel(
        "What changed",
        blocks.loading(html.Div(id="revision", className="stack")),
        actions=controls.row(
            choice("From", "from", ends, span.first),
            choice("To", "to", later, span.last or _PRESENT),
            choice("By", "part", _BY, "flow"),
        ),
    )


@callback(
    Permission.SUPERVISE,
    Output("revision", "children"),
    *(Input(f"revision-{name}", "value") for name in ("from", "to", "part")),
    State("workload-period", "data"),
)
def show_revision(first: str, last: str, part: str, period: str) -> Any:
    remember(**{"from": first, "to": last, "part": part})
    span = Span(period, int(first), None if last == _PRESENT else int(last))
    comparison, write = revision_of(workspace(), actor(), span), formats()
    if comparison.records.empty:
        return blocks.muted(f"No record has changed from {words.span_name(span)}.")
    totals = comparison.totals["flow"] if part == "flow" else comparison.moved(part)
    table = words.revision_table(totals.to_dict("records"), write, part.replace("flow", ""))
    ends: dict[str, Any] = {"from": span.first, "to": span.last}
    return [
        blocks.scrolling(blocks.table(*table), id="revision-totals"),
        blocks.muted(words.CAUSES_MEAN),
        html.Div(
            [
                html.H3(_records_title(len(comparison.records))),
                controls.downloads("All the changes", "revisions", period=period, **ends),
            ],
            className="panel-head",
        ),
        _records(period, comparison),
    ]


def _records_title(count: int) -> str:
    write = formats()
    listed = f"The largest {write.number(_MOST_RECORDS)} of " * (count > _MOST_RECORDS)
    return f"{listed}{write.count(count, 'changed record')}"


def _records(period: str, comparison: Comparison) -> Any:
    write = formats()
    columns = [
        link_column("id", "Record", "href", flex=1.3),
        text_column("cause", "Cause", flex=1.2),
        text_column("goods", "Goods", flex=1.5),
        text_column("country", "Country", flex=0.7),
        prose_column("change", "Change", flex=3),
        number_column("value", f"Value moved, {write.office.currency}"),
        number_column("net_mass", "Mass moved, kg"),
    ]

    def row(record: dict[Any, Any]) -> dict[str, Any]:
        before, after = ({n: record[f"{side}{n}"] for n in FIELDS} for side in ("before_", ""))
        change, gone = record["change"], record["change"] == "removed"
        return {
            "id": record["id"],
            "href": None
            if gone and record["cause"] != CORRECTED
            else address("/review", period=period, record=record["id"]),
            "cause": words.CAUSE_NAMES[record["cause"]],
            "goods": f"{wording.FLOW_NAMES[record['flow']]} of {record['commodity']}",
            "country": record["country"],
            "change": words.field_changes(before, after, write) if change == "changed" else change,
            **{name: (after[name] or 0) - (before[name] or 0) for name in MEASURED},
        }

    largest = comparison.records.head(_MOST_RECORDS)
    rows = largest.astype(object).where(largest.notna(), None).to_dict("records")
    return grid("revision-records", columns, [*map(row, rows)], fits=10, height=340)


def _across_months() -> Any:
    months = revised_months(workspace(), actor())
    if months.empty:
        return None
    table = words.indicators_table(revision_indicators(months), formats())
    return blocks.panel(
        "Revisions across months",
        blocks.table(*table),
        blocks.muted(words.INDICATORS_MEAN),
        actions=controls.downloads("All releases", "releases"),
    )
