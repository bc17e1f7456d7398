"""How estimates are scored, and which are listed apart."""

from typing import Any

from dash import Output, html

from app.components import blocks, controls
from app.pages.macro.state import (
    BASIS,
    SETTINGS,
    edit_of,
    level_choices,
    term,
)
from app.web.callbacks import callback
from app.web.context import formats
from app.words import macro as words
from core.workflow.checks.macro import views
from core.workflow.checks.macro.edit import SELECTING, Edit
from core.workflow.checks.macro.estimates import PEERS
from core.workflow.office.access import Permission


def option_id(name: Any, within: Any = "") -> dict[str, Any]:
    """The control of a field of `Settings`, or of a name `within` one that is a mapping."""
    return {"type": "macro-option", "name": name, "within": within}


def see(listing: str, place: str) -> html.A:
    """A link to a listing, from one of the page's places."""
    id = {"type": "macro-see", "name": listing, "place": place}
    return html.A("See\u00a0them", href="#macro-lists", id=id)


def options_panel(edit: Edit) -> html.Details:
    estimates, held = edit.estimates, edit.settings

    def number(label: Any, id: dict[str, Any], value: Any, **props: Any) -> Any:
        return controls.number(
            label, id, value, **{"min": 0, "debounce": True, "width": 150} | props
        )

    scoring, switches = [], {"exclude_zeros": "Pass over estimates of zero"}
    if "expected_se" in estimates.table or len(estimates.measures) > 1:
        measures = {name: words.MEASURES[name] for name in estimates.measures}
        scales = {"": "Its own expectation", "estimate": "The expected estimate"}
        scales["se"] = "The expected standard error"
        scoring = [
            controls.select("Score the", option_id("measure"), measures, held.measure),
            controls.select("Scaled by", option_id("scale"), scales, held.scale or ""),
            number("Times the standard error", option_id("se_multiple"), held.se_multiple),
        ]
        if len(measures) > 1:
            switches["only_increases"] = "Count only errors that grew"
    if estimates.basis.expectation == PEERS:
        uppers = level_choices(estimates.scored_levels[:-1])
        scoring.append(
            controls.select("Median within", option_id("median_level"), uppers, held.median_level)
        )
    shares = {
        level: f"Share of its {name.lower()}"
        for level, name in level_choices(estimates.scored_levels).items()
    }
    conditions = [
        controls.select(
            term("Sensitivity measure"),
            option_id("relative_to"),
            {"": "Size"} | shares,
            held.relative_to or "",
        ),
        number(
            "To the power", option_id("sensitivity"), held.sensitivity, placeholder="1", width=90
        ),
        number(
            "Least sensitivity",
            option_id("sensitivity", "minimums"),
            held.minimums.get("sensitivity"),
        ),
        number(
            "Least estimates in parent",
            option_id("min_contributors"),
            held.min_contributors,
            min=1,
            step=1,
        ),
    ]
    for name in estimates.figures:
        noun = words.level_name(name).lower()
        conditions.append(
            number(f"Least {noun}", option_id(name, "minimums"), held.minimums.get(name))
        )
        if len(estimates.figures) > 1 or name in held.small_cell:
            label = f"Small cell: {noun} under"
            conditions.append(
                number(label, option_id(name, "small_cell"), held.small_cell.get(name))
            )
    boxes = [
        controls.checkbox(text, option_id(name), getattr(held, name))
        for name, text in switches.items()
    ]
    changed = set(held.to_json()) - set(SELECTING)
    return html.Details(
        [
            html.Summary("How estimates are scored, and which are too small to select"),
            controls.row(*scoring, *conditions, html.Div(boxes)),
        ],
        open=bool(changed),
    )


@callback(Permission.ANALYSE, Output("macro-summary", "children"), SETTINGS, BASIS)
def summarise(settings: dict, basis: dict) -> Any:
    edit, write = edit_of(basis, settings), formats()
    table = edit.table
    causes = [f"{cause} ({write.number(n)})" for cause, n in views.causes(table).items()]
    apart = int((table["note"] != "").sum())
    if not apart:
        return blocks.muted(f"All {write.count(len(table), 'estimate')} have every score.")
    missed = int((edit.incomplete() & ~table["selected"]).sum())
    whole = int(edit.multiples().notna().all(axis=1).sum())
    parts = [
        f"{write.number(whole)} of {write.count(len(table), 'estimate')} have every score. ",
        term("Listed apart"),
        f": {', '.join(causes)}. ",
    ]
    if missed:
        parts.append(html.B(f"{write.number(missed)} not selected only for want of a score. "))
    show = see(views.INCOMPLETE if missed else views.APART, "scores")
    return blocks.notice([*parts, show], "warning") if missed else html.Small([*parts, show])
