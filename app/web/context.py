"""What the current request is about: the workspace, the person and the office's settings."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode, urlsplit

from flask import current_app, g

from app.words.formats import Formats, in_language
from app.words.language import language, say
from app.words.messages import for_page
from core.cases import SYSTEM
from core.errors import InputError
from core.store.workspace import Workspace
from core.workflow.office.access import Actor, Permission
from core.workflow.office.accounts import display_names
from core.workflow.office.settings import office_of


@dataclass(frozen=True)
class Site:
    workspace: Workspace
    demo: bool = False
    public_url: str | None = None

    def __post_init__(self) -> None:
        parts = urlsplit(self.public_url or "http://localhost")
        if parts.scheme not in ("http", "https") or not parts.netloc or parts.path.strip("/"):
            raise InputError(
                f"--public-url is like https://vaglio.example.org; got {self.public_url!r}."
            )
        object.__setattr__(
            self, "public_url", self.public_url and f"{parts.scheme}://{parts.netloc}"
        )

    @property
    def secure(self) -> bool:
        return (self.public_url or "").startswith("https:")


@dataclass(frozen=True)
class View:
    """An address: the period in the picker (None in an empty workspace), and the query string."""

    period: str | None
    query: Mapping[str, str]


@dataclass(frozen=True)
class Page:
    path: str
    title: str
    permission: Permission
    layout: Callable[[View], Any]
    under: str = ""  # the path of the page in the bar that leads to it


def site() -> Site:
    return current_app.config["VAGLIO"]


def workspace() -> Workspace:
    return site().workspace


def actor() -> Actor:
    return g.actor


def formats() -> Formats:
    """In the current language. What a person types is read in the same style."""
    known = g.setdefault("formats", {})
    if language() not in known:
        known[language()] = Formats(in_language(office_of(workspace())))
    return known[language()]


def person(name: str) -> str:
    """As colleagues know them."""
    if name == SYSTEM:
        return say("Vaglio (automatic)")
    if "people" not in g:
        g.people = display_names(workspace())
    return g.people.get(name, name)


def worded(message: str) -> str:
    """A message from the core, as this office's pages say it."""
    return for_page(message, formats(), person)


def address(path: str, **query: Any) -> str:
    given = {name: value for name, value in query.items() if value not in (None, "")}
    return f"{path}?{urlencode(given)}" if given else path


def local_address(target: str | None, otherwise: str = "/") -> str:
    """Only an address on this server."""
    return target if target and re.fullmatch(r"/(?![/\\])[!-~]*", target) else otherwise
