"""The tables of a release and its revisions, which the page, the report and the commands share."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Any

from app.words import wording
from app.words.error_left import measure
from app.words.formats import Formats
from app.words.wording import Rows
from core.months import month_name, shift_month
from core.records import MEASURES
from core.workflow.release.comparison import CAUSES
from core.workflow.release.look import EARLIER
from core.workflow.release.sums import MEASURED

if TYPE_CHECKING:
    import pandas as pd

    from core.workflow.release.revisions import Span

Row = Mapping[Any, Any]
CAUSE_NAMES = {
    "late": "Late records",
    "replaced": "Replaced records",
    "corrected": "New corrections",
}
CAUSES_MEAN = (
    "Each record counts under one cause, as edited. Replaced records include those that were "
    "withdrawn. New corrections are on records whose declaration has not changed."
)
INDICATORS_MEAN = (
    "A revision is the latest release less the first, in the months that were released more than "
    "once. The relative figures divide by the latest totals."
)


def stored_time(text: str) -> datetime:
    return datetime.fromisoformat(text)


def _label(name: str, write: Formats) -> str:
    return "Records" if name == "records" else measure(name, write)


def _change(before: float | None, after: float) -> float | None:
    return float(100 * (after - before) / abs(before)) if before else None


def _part(row: Row) -> str:
    return f"{row['code'] or 'None'} {row['name']}".strip()


def totals_table(period: str, totals: Mapping[str, Mapping[str, Row]], write: Formats) -> Rows:
    earlier = [stage for stage in EARLIER if any(stage in flow for flow in totals.values())]
    headers = ["Flow", "Measure", "As declared", "As edited", "Change, %"]
    for stage in earlier:
        headers += [month_name(shift_month(period, EARLIER[stage])), "Since then, %"]
    rows = []
    for flow, stages in totals.items():
        for name in ("records", *MEASURED):
            before, after = stages["declared"][name], stages["edited"][name]
            row = [wording.FLOW_NAMES[flow], _label(name, write), round(before), round(after)]
            rows.append([*row, _change(before, after)])
            for past in (stages.get(stage, {}).get(name) for stage in earlier):
                rows[-1] += [None if past is None else round(past), _change(past, after)]
    return headers, rows


def moved_table(part: str, moved: Iterable[Row], write: Formats) -> Rows:
    headers = ["Flow", part.capitalize()]
    headers += [f"Value moved, {write.office.currency}", "%", "Mass moved, kg", "%"]
    rows = [[wording.FLOW_NAMES[row["flow"]], _part(row), *_moves(row)] for row in moved]
    return headers, rows


def _moves(row: Row) -> list[Any]:
    ends = [(row[f"declared_{name}"], row[name]) for name in MEASURED]
    return [x for before, after in ends for x in (round(after - before), _change(before, after))]


def corrections_table(corrections: Iterable[Row], write: Formats) -> Rows:
    rows = [
        [
            row["id"],
            f"{wording.FLOW_NAMES[row['flow']]} of {row['commodity']}",
            field_changes(row, row["changes"], write) if row["changes"] else "excluded",
            row["who"],
            ". ".join(filter(None, [wording.REASONS.get(row["reason"]), row["note"]])),
            round(row["size"]),
        ]
        for row in corrections
    ]
    return ["Record", "Goods", "Change", "By", "Why", f"Size, {write.office.currency}"], rows


def field_changes(before: Row, after: Row, write: Formats) -> str:
    def shown(name: str, value: Any) -> str:
        absent = value is None or value != value
        return "none" if absent else write.exact(value) if name in MEASURES else value

    pairs = ((name, shown(name, before[name]), shown(name, new)) for name, new in after.items())
    return ", ".join(f"{wording.FIELDS[n].lower()} {a} → {b}" for n, a, b in pairs if a != b)


def span_name(span: "Span") -> str:
    return f"release {span.first} to {f'release {span.last}' if span.last else 'the present data'}"


def revision_table(totals: Iterable[Row], write: Formats, part: str = "") -> Rows:
    """By flow, or by a `part` of it."""
    rows = [
        [
            wording.FLOW_NAMES[row["flow"]],
            *([_part(row)] if part else []),
            _label(row["measure"], write),
            *(round(row[name]) for name in ("before", *CAUSES, "after")),
            _change(row["before"], row["after"]),
        ]
        for row in totals
    ]
    labels = ["Flow", *([part.capitalize()] if part else []), "Measure"]
    return [*labels, "Before", *CAUSE_NAMES.values(), "After", "Change, %"], rows


def indicators_table(indicators: "pd.DataFrame", write: Formats) -> Rows:
    rows = [
        [
            wording.FLOW_NAMES[row["flow"]],
            _label(row["measure"], write),
            row["months"],
            round(row["mean"]),
            round(row["mean_absolute"]),
            100 * row["relative_mean"],
            100 * row["relative_mean_absolute"],
        ]
        for row in indicators.to_dict("records")
    ]
    means = ["Mean revision", "Mean absolute revision"]
    return ["Flow", "Measure", "Months", *means, "Relative, %", "Relative absolute, %"], rows


def flow_values(totals: Mapping[str, Row], flows: Sequence[str]) -> list[int]:
    return [round(totals.get(flow, {}).get("value", 0)) for flow in flows]
