"""Sharing out the undecided cases."""

from typing import Any

import dash_bootstrap_components as dbc
from dash import Input, Output, State, html

from app.components import blocks, controls
from app.web.callbacks import callback, reload_page
from app.web.context import View, actor, address, formats, workspace
from app.words import wording
from core.errors import InputError
from core.store.models import User
from core.workflow.office.access import Permission, Role
from core.workflow.office.accounts import list_users
from core.workflow.release.workload import workload_of
from core.workflow.review.assignment import assign
from core.workflow.review.queue import EVERYONE, NOBODY, Filters, filter_choices, queue_page

_METHODS = {
    "trader": "By trader, so that one call covers all of a trader's cases",
    "chapter": "By chapter",
    "evenly": "Evenly, in order of priority",
    "release": "To nobody: make them unassigned",
}
_FILTERS = ("owner", "chapter", "flow", "kind", "trader")


def content(view: View) -> Any:
    period = str(view.period)
    work = workload_of(workspace(), actor(), period)
    users = [user for user in list_users(workspace(), actor()) if user.active]
    if work.plan.closed_at:
        return blocks.empty("This period is closed", "Reopen it under “Error left and release”.")
    if work.undecided.empty:
        advice = "Every case is decided." if len(work.cases) else "Score the month first."
        return blocks.empty("There is nothing to assign", advice)
    if not users:
        add = controls.link_button("Add accounts", address("/office", period=period), primary=True)
        return blocks.empty(
            "There is nobody to assign cases to", "Give each clerk an account first.", add
        )
    load = work.undecided["assignee"].value_counts()
    how = dbc.RadioItems(id="assign-by", options=controls.options_of(_METHODS), value="trader")
    go = controls.row(controls.button("Assign", "assign-go", primary=True))
    return blocks.columns(
        _which(period),
        _to_whom(users, load.to_dict()),
        blocks.panel("3. How", how, go),
    )


def _which(period: str) -> Any:
    held, anything = filter_choices(workspace(), period), {"": "Any"}
    owners = {NOBODY: "Unassigned ones", EVERYONE: "Everyone's"}
    owners |= {name: f"Those of {name}" for name in held["owner"]}
    return blocks.panel(
        "1. Which undecided cases",
        controls.select("Whose", "assign-owner", owners),
        blocks.muted("To cover for someone who is away, choose their cases. They receive none."),
        controls.row(
            controls.select(
                "Chapter", "assign-chapter", anything | {c: c for c in held["chapter"]}
            ),
            controls.select("Flow", "assign-flow", {**anything, **wording.FLOW_NAMES}),
            controls.select("Kind of case", "assign-kind", {**anything, **wording.KINDS}),
            controls.text("Trader's code", "assign-trader", debounce=300, width=90),
        ),
        html.Strong(id="assign-count", role="status"),
    )


def _to_whom(users: list[User], load: dict[str, int]) -> Any:
    def label(user: User) -> str:
        role = "" if user.role in (Role.CLERK, user.name) else f" ({user.role})"
        return f"{user.name}{role}: {formats().number(load.get(user.name, 0))} undecided"

    people = controls.options_of({user.name: label(user) for user in users})
    clerks = [user.name for user in users if user.role == Role.CLERK]
    return blocks.panel(
        "2. To whom",
        dbc.Checklist(id="assign-people", options=people, value=clerks, class_name="scrolls p-1"),
    )


@callback(
    Permission.SUPERVISE,
    Output("assign-count", "children"),
    inputs={"chosen": {name: Input(f"assign-{name}", "value") for name in _FILTERS}},
    state={"period": State("workload-period", "data")},
)
def count_cases(chosen: dict, period: str) -> str:
    filters = Filters.from_mapping({"period": period, "view": "undecided", **chosen})
    return f"{formats().count(queue_page(workspace(), actor(), filters, 0).total, 'case')} chosen"


@callback(
    Permission.SUPERVISE,
    inputs={"clicks": Input("assign-go", "n_clicks")},
    state={
        "chosen": {name: State(f"assign-{name}", "value") for name in _FILTERS},
        "by": State("assign-by", "value"),
        "people": State("assign-people", "value"),
        "period": State("workload-period", "data"),
    },
    prevent_initial_call=True,
)
def assign_cases(clicks: int | None, chosen: dict, by: str, people: list[str], period: str) -> None:
    if not clicks:
        return None
    filters = Filters.from_mapping({"period": period, **chosen})
    if by == "release":
        assign(workspace(), actor(), filters, [], "evenly")
        return reload_page("Those cases are now unassigned.", tab="progress")
    if not (people := [person for person in people if person != filters.owner]):
        raise InputError("Tick the people who are to receive the cases.")
    received, write = assign(workspace(), actor(), filters, people, by), formats()
    if not received:
        raise InputError("No undecided case matches. Widen the choice, or take everyone's.")
    message = (
        f"{write.count(received.total(), 'case')} assigned to "
        f"{write.count(len(received), 'person', 'people')}."
    )
    return reload_page(message, tab="progress")
