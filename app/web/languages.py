"""The language of a request. Only the clerk's pages have any but English."""

import os
from typing import Any

from flask import Blueprint, Flask, Response, abort, g, request
from orjson import dumps

from app.words.catalogues import OFFICES, catalogue, languages, script_words
from app.words.language import CURRENT, ENGLISH, language
from core.workflow.office.access import Role

routes = Blueprint("languages", __name__)
# A page's scripts name its language, so that figures are read as that page has shown them, even
# after the account has chosen another language in another tab.
PAGE_HEADER = "X-Page-Language"
_TRANSLATED = ("", "/review", "/account", "/sign-in", "/sign-in/sso", "/sign-in/callback")
_ANY_PAGE = "/<path:path>"  # Dash's route


def choose_language() -> None:
    """Call it again once the person is known."""
    CURRENT.set(_language_meant())


def _language_meant() -> str:
    if (of_page := request.headers.get(PAGE_HEADER, "").replace("-", "_")) in languages():
        return of_page
    # A script that names no language is a program, which writes and expects English.
    if request.path.rstrip("/") not in _TRANSLATED and not _turns_a_clerk_away():
        return ENGLISH
    chosen = g.get("actor") and g.actor.language
    for tag in [chosen, *request.accept_languages.values()]:
        general, _, region = (tag or "").replace("-", "_").partition("_")
        for code in (f"{general.lower()}_{region.upper()}", general.lower()):
            if code in languages():
                return code
    return ENGLISH


def _turns_a_clerk_away() -> bool:
    """At any other page's address, all that a clerk sees is a refusal, which is translated."""
    is_page = request.url_rule is not None and request.url_rule.rule == _ANY_PAGE
    return is_page and bool(g.get("actor")) and g.actor.role == Role.CLERK


def html_language() -> str:
    return language().replace("_", "-")


@routes.get("/assets/words/<code>.js")
def words(code: str) -> Any:
    if (code := code.replace("-", "_")) not in languages():
        abort(404)
    script = b"(window.vaglio ??= {}).words = " + dumps(
        {} if code == ENGLISH else script_words(code)
    )
    return Response(script, mimetype="text/javascript", headers={"Cache-Control": "no-cache"})


def set_up_languages(server: Flask) -> None:
    """A fault in an office's catalogue stops the server now, and not a clerk later."""
    for code in languages() if os.environ.get(OFFICES) else ():
        catalogue(code)
    server.register_blueprint(routes)

    @server.teardown_request
    def back_to_english(_error: BaseException | None) -> None:
        CURRENT.set(ENGLISH)
