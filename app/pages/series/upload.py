"""Bringing a table of series."""

from typing import Any

from dash import Input, Output, html

from app.components import blocks, controls, upload
from app.web.callbacks import callback, reload_page
from app.web.context import actor, formats, workspace
from core.errors import InputError
from core.months import month_name
from core.workflow.checks.series import tables
from core.workflow.intake.uploads import upload_path
from core.workflow.office.access import Permission


def panel() -> Any:
    def column(label: str, id: str, hint: str = "From the file") -> Any:
        return controls.text(label, id, placeholder=hint, debounce=True)

    return blocks.panel(
        "Upload a table of series",
        blocks.muted(
            "Give a column of periods and one for each series, a row for each series, or a row "
            "for each figure. TERROR's serie file is read too. The last period is the one checked. "
            "A column called forecast, beside one called value, serves the ranking by impact."
        ),
        upload.drop_zone("series", "Drop a table of series here, or choose a file"),
        html.Div(id="series-upload-result"),
        controls.row(
            column("Column of periods", "series-period-column"),
            column("Columns that name a series", "series-name-columns", "From the file; or: a, b"),
            column("Column of figures", "series-value-column"),
            controls.checkbox("Missing figures are zeros", "series-zeros"),
        ),
        upload.reading_options("series"),
    )


@callback(
    Permission.ANALYSE,
    output=Output("series-upload-result", "children"),
    inputs={
        "sent": Input(upload.upload_id("series"), "data"),
        "period": Input("series-period-column", "value"),
        "names": Input("series-name-columns", "value"),
        "value": Input("series-value-column", "value"),
        "zeros": Input("series-zeros", "value"),
        "options": upload.reading_inputs("series"),
    },
    prevent_initial_call=True,
)
def load_file(
    sent: dict | None, period: str, names: str, value: str, zeros: bool, options: dict[str, Any]
) -> Any:
    """A file that was refused is read again as soon as an option changes."""
    if not sent:
        return None
    named = [name.strip() for name in (names or "").split(",") if name.strip()]
    layout = tables.Layout(
        (period or "").strip() or None, named, (value or "").strip() or None, zeros
    )
    try:
        path = upload_path(workspace(), actor(), sent["token"])
        table = tables.read_series_table(path, upload.read_options(options), layout)
    except InputError as error:
        return upload.refusal("series", error.message)
    dataset = tables.save_table(workspace(), actor(), table)
    count = formats().count(len(table.series), "series", "series")
    message = f"{table.name}: {count}, up to {month_name(table.period)}."
    return reload_page(message, data=dataset.id, upload=None, series=None, show=None, final=None)
