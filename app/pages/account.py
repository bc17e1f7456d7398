"""A person's own account."""

from typing import Any

from dash import Input, State, ctx
from flask import g

from app.components import blocks, controls
from app.web.callbacks import callback, reload_page
from app.web.context import Page, View, actor, workspace
from app.web.sign_in import keep_signed_in
from app.words import wording
from app.words.catalogues import languages
from app.words.language import (
    in_sentence,
    language,
    later,
    say,
    speaking,
)
from core.errors import InputError, NotAllowed
from core.workflow.office.access import Permission
from core.workflow.office.accounts import (
    LONGEST_DISPLAY_NAME,
    SHORTEST_PASSWORD,
    change_own_profile,
    display_names,
)
from core.workflow.office.sign_in import Throttled, change_own_password


def new_password() -> dict[str, Any]:
    """The settings of a field for one."""
    hint = say("{least} characters or more", least=SHORTEST_PASSWORD)
    return {"type": "password", "autocomplete": "new-password", "placeholder": hint}


def layout(_view: View) -> Any:
    if not g.has_accounts:
        home = controls.link_button(say("Go to the front page"), "/", primary=True)
        return blocks.empty(
            say("You have no account here"), say("This workspace opens without a sign-in."), home
        )
    form = blocks.panel(
        say("Change your password"),
        controls.text(
            say("Current password"),
            "account-current",
            type="password",
            autocomplete="current-password",
        ),
        controls.text(say("New password"), "account-new", **new_password()),
        controls.text(say("New password again"), "account-again", **new_password()),
        controls.row(controls.button(say("Change it"), "account-change", primary=True)),
        blocks.muted(
            say("With single sign-on, change it at your office's sign-on service instead.")
        ),
    )
    name, role = actor().name, in_sentence(wording.ROLES[actor().role])
    shown, choices = (
        display_names(workspace()).get(name, ""),
        {"browser": say("As in the browser"), **languages()},
    )
    profile = blocks.panel(
        say("Your name and language"),
        controls.text(say("Display name"), "account-name", shown, maxlength=LONGEST_DISPLAY_NAME),
        controls.select(say("Language"), "account-language", choices, actor().language),
        controls.row(controls.button(say("Save"), "account-save", primary=True)),
        blocks.muted(say("The keys are the same in every language.")),
    )
    return blocks.page(
        say("Your account"),
        blocks.columns(profile, form, widths="380px 380px"),
        lead=say("You are signed in as {name}, a {role}.", name=name, role=role),
    )


@callback(
    Permission.REVIEW,
    Input("account-save", "n_clicks"),
    State("account-name", "value"),
    State("account-language", "value"),
    prevent_initial_call=True,
)
def change_profile(_clicks: int, name: str | None, code: str | None) -> None:
    if not g.has_accounts:
        raise InputError(say("This workspace opens without a sign-in."))
    chosen = code if code in languages() else None
    change_own_profile(workspace(), actor(), name or "", chosen)
    with speaking(chosen or language()):
        reload_page(say("Your name and language are saved."))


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
        raise InputError(say("The two new passwords differ. Type them again."))
    try:
        token = change_own_password(workspace(), actor(), current, new)
    except Throttled:
        raise
    except NotAllowed:
        raise InputError(say("The current password is wrong. Type it again.")) from None
    keep_signed_in(ctx.response, token)
    reload_page(say("Your password is changed, and your other sign-ins have ended."))


PAGE = Page("/account", later("Your account"), Permission.REVIEW, layout)
