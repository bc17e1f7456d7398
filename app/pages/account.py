"""A person's own account."""

from typing import Any

from dash import Input, State, ctx
from flask import g

from app.components import blocks, controls
from app.web.callbacks import callback, reload_page
from app.web.context import Page, View, actor, workspace
from app.web.sign_in import keep_signed_in
from core.errors import InputError, NotAllowed
from core.workflow.office.access import Permission
from core.workflow.office.accounts import SHORTEST_PASSWORD
from core.workflow.office.sign_in import Throttled, change_own_password

NEW_PASSWORD: dict[str, Any] = {
    "type": "password",
    "autocomplete": "new-password",
    "placeholder": f"{SHORTEST_PASSWORD} characters or more",
}


def layout(_view: View) -> Any:
    if not g.has_accounts:
        home = controls.link_button("Go to the front page", "/", primary=True)
        return blocks.empty(
            "You have no account here", "This workspace opens without a sign-in.", home
        )
    form = blocks.panel(
        "Change your password",
        controls.text(
            "Current password", "account-current", type="password", autocomplete="current-password"
        ),
        controls.text("New password", "account-new", **NEW_PASSWORD),
        controls.text("New password again", "account-again", **NEW_PASSWORD),
        controls.row(controls.button("Change it", "account-change", primary=True)),
        blocks.muted("With single sign-on, change it at your office's sign-on service instead."),
    )
    return blocks.page(
        "Your account",
        blocks.columns(form, widths="380px"),
        lead=f"You are signed in as {actor().name}, a {actor().role}.",
    )


@callback(
    Permission.REVIEW,
    Input("account-change", "n_clicks"),
    Input("account-again", "n_submit"),
    *(State(f"account-{name}", "value") for name in ("current", "new", "again")),
    prevent_initial_call=True,
)
def change_password(_clicks: int, _enters: int, *typed: str | None) -> None:
    current, new, again = (text or "" for text in typed)
    if new != again:
        raise InputError("The two new passwords differ. Type them again.")
    try:
        token = change_own_password(workspace(), actor(), current, new)
    except Throttled:
        raise
    except NotAllowed:
        raise InputError("The current password is wrong. Type it again.") from None
    keep_signed_in(ctx.response, token)
    reload_page("Your password is changed, and your other sign-ins have ended.")


PAGE = Page("/account", "Your account", Permission.REVIEW, layout)
