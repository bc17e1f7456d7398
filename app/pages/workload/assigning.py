"""Sharing out the undecided cases."""

from typing import Any

import dash_bootstrap_components as dbc
from dash import Input, State, html

from app import wording
from app.components import blocks, controls
from app.web.callbacks import callback, reload_page
from app.web.context import View, actor, address, formats, workspace
from core.errors import InputError
from core.workflow.access import Permission, Role
from core.workflow.accounts import list_users
from core.workflow.assignment import assign
from core.workflow.queue import EVERYONE, NOBODY, Filters, filter_choices
from core.workflow.workload import workload_of

_METHODS = {
    "trader": "By trader, so that one call covers all of a trader's cases",
    "chapter": "By chapter",
    "evenly": "Evenly, in order of priority",
    "release": "To nobody: make them unassigned",
}
_FILTERS = ("owner", "chapter", "flow", "kind", "trader")


def content(view: View) -> Any:
    users = [user for user in list_users(workspace(), actor()) if user.active]
    if not users:
        add = controls.link_button(
            "Add accounts", address("/office", period=view.period), primary=True
        )
        return blocks.empty(
            "There is nobody to assign cases to", "Give each clerk an account first.", add
        )
    load = workload_of(workspace(), actor(), str(view.period)).undecided["assignee"].value_counts()
    held, write = filter_choices(workspace(), str(view.period)), formats()
    owners = {NOBODY: "Unassigned ones", EVERYONE: "Everyone's"} | {
        name: f"Those of {name}" for name in held["owner"]
    }
    people = [
        {
            "value": u.name,
            "label": (
                f"{u.name}{'' if u.role == Role.CLERK else f' ({u.role})'}: "
                f"{write.number(load.get(u.name, 0))} undecided"
            ),
        }
        for u in users
    ]
    clerks = [user.name for user in users if user.role == Role.CLERK]
    return blocks.columns(
        blocks.panel(
            "Which undecided cases",
            controls.row(
                controls.select("Whose", "assign-owner", owners),
                controls.select(
                    "Chapter", "assign-chapter", {"": "Any"} | {c: c for c in held["chapter"]}
                ),
                controls.select("Flow", "assign-flow", {"": "Any"} | wording.FLOW_NAMES),
                controls.select("Kind", "assign-kind", {"": "Any"} | wording.KINDS),
                controls.text("Trader's code", "assign-trader", width=120),
            ),
            blocks.muted(
                "When someone is away, choose their cases here. They are left out of the sharing."
            ),
            html.H2("How"),
            dbc.RadioItems(id="assign-by", options=controls.options_of(_METHODS), value="trader"),
            controls.row(controls.button("Assign", "assign-go", primary=True)),
        ),
        blocks.panel(
            "To whom",
            dbc.Checklist(
                id="assign-people", options=people, value=clerks, class_name="scrolls p-1"
            ),
        ),
    )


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
