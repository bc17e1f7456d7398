"""A background job's progress bar, with its cancel button.

Put `job_bar(name)` on the page. Start a job by writing its number to `job_id(name)`, and take
`job_result(name)` as an input: it is set, to {"job": number, **result}, when the job succeeds.
A callback that does both must write with `set_props`. An output would close a circle of callbacks,
in which Dash stalls if an edit overtakes an answer.
"""

from typing import Any

from dash import MATCH, Input, Output, State, ctx, dcc, html, no_update, set_props

from app.components.blocks import notice
from app.components.controls import button
from app.web.callbacks import callback, in_browser
from app.web.context import actor, worded, workspace
from app.words.language import say
from core.messages import unpacked
from core.workflow.office.access import Permission
from core.workflow.office.jobs import ACTIVE, JobState, cancel_job, job_status

_TICK_MS = 500


def _part(part: str, name: Any) -> dict[str, Any]:
    return {"type": f"job-{part}", "name": name}


def job_id(name: str) -> dict[str, Any]:
    return _part("id", name)


def job_result(name: str) -> dict[str, Any]:
    return _part("result", name)


def job_bar(name: str, label: str, running: int | None = None) -> html.Div:
    progress = html.Progress(id=_part("progress", name), max="1", **{"aria-label": label})
    bar = [html.Span(label), progress, button(say("Cancel"), _part("cancel", name))]
    return html.Div(
        [
            dcc.Store(id=job_id(name), data=running),
            dcc.Store(id=job_result(name)),
            dcc.Interval(id=_part("tick", name), interval=_TICK_MS, disabled=True),
            html.Div(bar, id=_part("bar", name), className="job-bar", hidden=True),
            html.Div(id=_part("message", name)),
        ],
        className="job",
    )


def clear_job_message(name: str) -> None:
    """For when the failure that it reports is about something no longer on the page."""
    set_props(_part("message", name), {"children": None})


# Dash discards an answer if the next tick comes first. So each tick slows the clock, and its answer
# restores it.
in_browser(
    "shell.slowTicks",
    Output(_part("tick", MATCH), "interval"),
    Input(_part("tick", MATCH), "n_intervals"),
    prevent_initial_call=True,
)
in_browser(
    "shell.revealJob",
    Output(_part("bar", MATCH), "title"),  # never set: Dash does not call a MATCH without an output
    Input(_part("bar", MATCH), "hidden"),
    Input(_part("message", MATCH), "children"),
    State(_part("bar", MATCH), "id"),
    prevent_initial_call=True,
)


@callback(
    Permission.ANALYSE,
    Output(_part("bar", MATCH), "hidden"),
    Output(_part("tick", MATCH), "disabled"),
    Output(_part("progress", MATCH), "value"),
    Output(_part("message", MATCH), "children"),
    Output(_part("result", MATCH), "data"),
    Input(_part("id", MATCH), "data"),
    Input(_part("tick", MATCH), "n_intervals"),
    Input(_part("cancel", MATCH), "n_clicks"),
    State(_part("result", MATCH), "data"),
)
def follow_job(number: int | None, _ticks: int, _clicks: int, reported: dict | None) -> Any:
    if number is None:
        return no_update
    set_props(_part("tick", ctx.outputs_list[0]["id"]["name"]), {"interval": _TICK_MS})
    if any('"job-cancel"' in changed for changed in ctx.triggered_prop_ids):
        cancel_job(workspace(), actor(), number)
    job = job_status(workspace(), actor(), number)
    if job.state in ACTIVE:
        return False, False, str(job.progress) if job.progress else None, None, no_update
    if job.state == JobState.DONE:
        fresh = (reported or {}).get("job") != number
        return True, True, None, None, {"job": number, **(job.result or {})} if fresh else no_update
    if job.state == JobState.CANCELLED:
        return (
            True,
            True,
            None,
            notice(say("Cancelled. The unfinished work changed nothing.")),
            no_update,
        )
    error = unpacked((job.result or {})["error"])
    return True, True, None, notice(worded(error), "error"), no_update
