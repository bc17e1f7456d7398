"""Why there is no case to open, and where the rest of the work is."""

from typing import Any

from dash import html

from app.components import blocks, controls
from app.pages.review.queue import RECORDS
from app.web.context import actor, address, formats, workspace
from app.words.language import later_plural, say
from core.workflow.review import queue
from core.workflow.review.queue import EVERYONE, MINE, Filters


def nothing_to_open(filters: Filters) -> html.Div:
    left, plural = queue.remainder(workspace(), actor(), filters.period), formats().plural

    def link(count: int, one: str, many: str, view: str = "", owner: str = EVERYONE) -> Any:
        href = address("/review", period=filters.period, view=view, owner=owner)
        return controls.link_button(plural(one, many, count), href) if count else None

    def in_state(state: str, one: str, many: str) -> Any:
        return link(left.by_state.get(state, 0), one, many, state)

    links = [
        link(left.outside_filters, *later_plural("{count} to do, outside this search"), owner=MINE),
        link(
            left.held_by_others,
            *later_plural(
                "{count} open on a colleague's screen", "{count} open on colleagues' screens"
            ),
        ),
        link(
            left.assigned_to_others,
            *later_plural("{count} assigned to someone else", "{count} assigned to others"),
        ),
        in_state("queried", *later_plural("{count} waiting for an answer")),
        in_state("deferred", *later_plural("{count} deferred")),
        in_state("awaiting_approval", *later_plural("{count} to approve")),
    ]
    links = [found for found in links if found]
    if filters.search:
        return _nothing_found(filters, links)
    if links:
        return blocks.empty(
            say("No case is free in this view"), say("The period still has work:"), *links
        )
    if not left.by_state:
        return blocks.empty(
            say("This period has no cases"),
            say("Cases appear here when a check has been run on it."),
        )
    done = link(sum(left.by_state.values()), *later_plural("{count} decided"), "decided")
    return blocks.empty(say("Nothing left"), say("Every case of this period is decided."), done)


def _nothing_found(filters: Filters, links: list[Any]) -> html.Div:
    def button(words: str, view: str, primary: bool) -> Any:
        query = {"period": filters.period, "search": filters.search, "owner": EVERYONE}
        return controls.link_button(words, address("/review", view=view, **query), primary=primary)

    if filters.view != RECORDS:
        elsewhere = queue.found_anywhere(workspace(), actor(), filters)
        links = [button(say("Search all records"), RECORDS, not elsewhere), *links]
        if elsewhere:
            return blocks.empty(
                formats().plural(
                    "{count} case matches, outside this view",
                    "{count} cases match, outside this view",
                    elsewhere,
                ),
                say("The filters hide cases that a colleague has, or that are in another state."),
                button(say("Show what matches"), "all", True),
                *links,
            )
    return blocks.empty(
        say("Nothing matches this search"), say("Try fewer words, an id or a code."), *links
    )
