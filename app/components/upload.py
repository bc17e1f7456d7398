"""A drop zone. `upload_id(name)` receives {"token", "name"}; see `core.workflow.uploads`."""

from typing import Any

from dash import MATCH, Input, Output, dcc, html

from app.components import controls
from app.web.callbacks import in_browser
from core.files.options import DELIMITERS, ReadOptions

READ_OPTIONS = ("decimal", "date_order", "delimiter", "encoding", "sheet", "header_row")


def upload_id(name: Any) -> dict[str, Any]:
    return {"type": "upload", "name": name}


def drop_zone(
    name: str, prompt: str, hint: str = "CSV, Excel, ODS, Parquet, SAS or Stata; zipped or not"
) -> html.Div:
    words = [html.Strong(prompt), html.Small(hint, className="muted")]
    zone = html.Label(words, id={"type": "drop-zone", "name": name}, className="drop-zone")
    return html.Div([zone, dcc.Store(id=upload_id(name))])


# Without an output, Dash does not call a MATCH callback when its component appears.
_ZONE = {"type": "drop-zone", "name": MATCH}
in_browser("upload.attach", Output(_ZONE, "title"), Input(_ZONE, "id"))


def reading_options(name: str) -> html.Details:
    """The reader's options, for a file that is ambiguous. Their ids are NAME-OPTION."""
    auto = {"": "From the file"}
    fields = controls.row(
        controls.select(
            "Decimal mark", f"{name}-decimal", auto | {"point": "Point", "comma": "Comma"}
        ),
        controls.select(
            "Date order",
            f"{name}-date_order",
            auto | {"day-first": "Day first", "month-first": "Month first"},
        ),
        controls.select(
            "Delimiter", f"{name}-delimiter", auto | {d: d.capitalize() for d in DELIMITERS}
        ),
        controls.text(
            "Encoding", f"{name}-encoding", placeholder="cp1250", debounce=True, width=110
        ),
        controls.text("Sheet", f"{name}-sheet", debounce=True, width=130),
        controls.number("Header row", f"{name}-header_row", min=1, step=1, debounce=True, width=90),
    )
    return html.Details(
        [html.Summary("Reading options, for a file that is ambiguous"), fields],
        id=f"{name}-options",
    )


def reading_inputs(name: str, kind: Any = Input) -> dict[str, Any]:
    return {option: kind(f"{name}-{option}", "value") for option in READ_OPTIONS}


def read_options(values: dict[str, Any]) -> ReadOptions:
    return ReadOptions(**{option: value or None for option, value in values.items()})
