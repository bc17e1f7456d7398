"""Accounts and the office's settings, for a supervisor; and a person's own password."""

from typing import Any

from dash import Input, State, ctx, html
from flask import g

from app.components import blocks, controls
from app.components.grid import grid, text_column
from app.web.callbacks import callback, reload_page
from app.web.context import Page, View, actor, formats, site, workspace
from app.web.sign_in import keep_signed_in
from core.errors import InputError
from core.workflow import accounts
from core.workflow.access import Permission, Role
from core.workflow.office import NUMBER_STYLES, change_office
from core.workflow.sign_in import change_own_password

_ROLES = {role.value: role.capitalize() for role in Role}
_NEW_PASSWORD: dict[str, Any] = {"type": "password", "autocomplete": "new-password", "width": 180}
_SETTINGS = ("currency", "number_style", "second_check_above", "lease_minutes")


def office_layout(_view: View) -> Any:
    users = accounts.list_users(workspace(), actor())
    rows = [
        {
            "name": user.name,
            "role": _ROLES[user.role],
            "state": "Active" if user.active else "Disabled",
            "method": "Password" if user.password_hash else "Single sign-on",
        }
        for user in users
    ]
    columns = [
        text_column(*pair)
        for pair in (
            ("name", "Name"),
            ("role", "Role"),
            ("state", "State"),
            ("method", "Signs in by"),
        )
    ]
    first = blocks.notice(
        "From the first account on, every page needs a sign-in. Make the first a supervisor, "
        "for yourself."
    )
    add = blocks.panel(
        "Add an account",
        None if users else first,
        controls.row(
            controls.text("Name", "user-name", width=180),
            controls.select("Role", "user-role", _ROLES, "clerk" if users else "supervisor"),
            controls.text("Password", "user-password", **_NEW_PASSWORD),
            controls.button("Add", "user-add", primary=True),
        ),
        controls.checkbox("No password: single sign-on only", "user-sso"),
    )
    listed = blocks.panel(
        "Accounts",
        grid(
            "user-rows",
            columns,
            rows,
            height=min(330, 80 + 31 * len(rows)),
            select="singleRow",
            empty="No account yet",
        ),
        html.H3("For the selected account"),
        controls.row(
            controls.button("Disable", "user-disable"),
            controls.button("Enable", "user-enable"),
            controls.select("New role", "user-new-role", _ROLES),
            controls.button("Set the role", "user-set-role"),
            controls.text("New password", "user-new-password", **_NEW_PASSWORD),
            controls.button("Set the password", "user-set-password"),
        ),
    )
    return blocks.page(
        "Accounts and settings",
        blocks.columns(blocks.stack(add, listed), _settings(), widths="1fr 380px"),
    )


def _settings() -> Any:
    office = formats().office
    return blocks.panel(
        "Settings",
        controls.text(
            "Currency of the values (a label: nothing is converted)",
            "office-currency",
            office.currency,
            maxlength=5,
        ),
        controls.select(
            "Numbers are written and typed as",
            "office-number_style",
            list(NUMBER_STYLES),
            office.number_style,
        ),
        controls.number(
            "A second person approves corrections above (empty: never)",
            "office-second_check_above",
            office.second_check_above,
            min=0,
            width=None,
        ),
        controls.number(
            "Minutes for which an open case is held",
            "office-lease_minutes",
            office.lease_minutes,
            min=1,
            width=None,
        ),
        controls.row(controls.button("Save the settings", "office-save", primary=True)),
    )


@callback(
    Permission.SUPERVISE,
    Input("user-add", "n_clicks"),
    *(State(f"user-{name}", "value") for name in ("name", "role", "password", "sso")),
    prevent_initial_call=True,
)
def add_account(_: int, name: str | None, role: str, password: str | None, sso: bool) -> None:
    if not (g.has_accounts or site().demo) and (role != Role.SUPERVISOR or sso):
        raise InputError(
            "Make the first account a supervisor with a password, or you would be shut out of "
            "this page."
        )
    accounts.add_user(workspace(), actor(), name or "", role, None if sso else password or "")
    reload_page(f"{name} is added.")


@callback(
    Permission.SUPERVISE,
    *(
        Input(f"user-{name}", "n_clicks")
        for name in ("disable", "enable", "set-role", "set-password")
    ),
    State("user-rows", "selectedRows"),
    State("user-new-role", "value"),
    State("user-new-password", "value"),
    prevent_initial_call=True,
)
def change_account(*values: Any) -> None:
    selected, role, password = values[-3:]
    if not selected:
        raise InputError("Select an account in the table first.")
    changes: dict[str, dict[str, Any]] = {
        "user-disable": {"active": False},
        "user-enable": {"active": True},
        "user-set-role": {"role": role},
        "user-set-password": {"password": password or ""},
    }
    name = selected[0]["name"]
    if name == actor().name and ctx.triggered_id in ("user-disable", "user-set-role"):
        raise InputError(
            "Ask another supervisor to disable or demote you, so that one always remains."
        )
    accounts.change_user(workspace(), actor(), name, **changes[ctx.triggered_id])
    reload_page(f"The account of {name} is changed.")


@callback(
    Permission.SUPERVISE,
    Input("office-save", "n_clicks"),
    *(State(f"office-{name}", "value") for name in _SETTINGS),
    prevent_initial_call=True,
)
def save_settings(_: int, *values: Any) -> None:
    change_office(workspace(), actor(), **dict(zip(_SETTINGS, values, strict=True)))
    reload_page("The settings are saved.")


def account_layout(_view: View) -> Any:
    if not g.has_accounts:
        return blocks.empty("You have no account here", "This workspace opens without a sign-in.")
    form = controls.row(
        controls.text(
            "Current password",
            "account-current",
            type="password",
            autocomplete="current-password",
            width=180,
        ),
        controls.text("New password", "account-new", **_NEW_PASSWORD),
        controls.button("Change it", "account-change", primary=True),
    )
    return blocks.page(
        actor().name, blocks.panel("Your password", form), lead=f"You are a {actor().role}."
    )


@callback(
    Permission.REVIEW,
    Input("account-change", "n_clicks"),
    State("account-current", "value"),
    State("account-new", "value"),
    prevent_initial_call=True,
)
def change_password(_: int, current: str | None, new: str | None) -> None:
    keep_signed_in(
        ctx.response, change_own_password(workspace(), actor(), current or "", new or "")
    )
    reload_page("Your password is changed, and your other sign-ins have ended.")


OFFICE = Page("/office", "Accounts and settings", Permission.SUPERVISE, office_layout)
ACCOUNT = Page("/account", "Your account", Permission.REVIEW, account_layout)
