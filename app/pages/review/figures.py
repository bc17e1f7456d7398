"""A record's figures beside the usual ones, and the rest of the record."""

from collections.abc import Callable
from typing import Any

from dash import html

from app.components import blocks
from app.pages.review.history import show_field
from app.web.context import formats, workspace
from app.words import wording
from app.words.language import say
from app.words.units import unit_name
from core.methods.micro.comparables import NEARLY, Range, figures_of
from core.methods.micro.opinion import DOUBTFUL
from core.records import CODES, MEASURES
from core.workflow.checks.prices.evidence import delivered
from core.workflow.checks.prices.second_opinion import Examination
from core.workflow.review.case_file import CaseFile


def figures_table(file: CaseFile, found: Examination) -> html.Table:
    """As the record now stands. The marks are of the declaration, so a correction ends them."""
    write, changes = formats(), file.outcome.changes
    currency = write.office.currency
    units = {
        "value": currency,
        "net_mass": "kg",
        "units": unit_name(file.unit),
        "price": f"{currency}/kg",
        "unit_weight": "kg",
    }
    spellings: dict[str, Callable[[Any], str]] = {"price": write.price, "unit_weight": _size}
    # A lot is not odd for its size alone, so its distance from the usual is told only in a doubt.
    in_doubt, rows = found.opinion is None or found.opinion.probability >= DOUBTFUL, []
    for name, figure in figures_of(file.record).items():
        usual = found.usual.get(name)
        if figure is None and name in ("units", "unit_weight") and not (usual or name in changes):
            continue
        shown: Any = show_field(name, figure) if name in MEASURES else spellings[name](figure)
        if name in changes:
            shown = [html.S(show_field(name, getattr(file.case, name))), " ", html.B(shown)]
        odd = name in found.odd and not changes
        mark = html.B("! ", role="img", **{"aria-label": say("Odd")}) if odd else None
        label = [mark, wording.FIGURES[name], " ", html.Small(units[name])]
        cells = [html.Th(label, scope="row"), html.Td(shown, className="own")]
        if found.usual:
            cells += _usual(usual, figure if odd or in_doubt else None, spellings.get(name, _size))
        rows.append(html.Tr(cells, className="odd" if odd else None, **{"data-figure": name}))
    headers = [
        html.Td(),
        html.Th(say("This record")),
        *([html.Th(say("Usual")), html.Td(className="far")] if found.usual else []),
    ]
    return html.Table([html.Thead(html.Tr(headers)), html.Tbody(rows)], id="review-figures")


def _size(figure: float | None) -> str:
    rounded = figure and float(f"{figure:.3g}")
    return formats().compact(rounded) if (rounded or 0) >= 1e6 else formats().exact(rounded)


def _usual(usual: Range | None, figure: float | None, spell: Callable[[Any], str]) -> list[html.Td]:
    """The usual range, and how far the figure is from its middle if it lies well outside."""
    span = "–".join(dict.fromkeys([spell(usual.low), spell(usual.high)])) if usual else ""
    far = ""
    if usual and figure and figure > 0 and not usual.holds(figure, NEARLY):
        far = formats().deviation(figure / usual.middle)
    return [html.Td(span), html.Td(far, className="far")]


def rest_of_record(file: CaseFile) -> html.Div:
    record, pairs = file.record, []
    for name in (name for name in wording.FIELDS if name in CODES):
        changed = name in file.outcome.changes
        if changed or (name not in ("flow", "commodity") and record[name] is not None):
            text: Any = (
                f"{show_field(name, record[name])} {file.names.get((name, record[name]), '')}"
            )
            if changed:
                text = [html.S(show_field(name, getattr(file.case, name))), " ", html.B(text)]
            pairs.append((wording.FIELDS[name], text))
    others, source = delivered(workspace(), file.case)
    pairs += others.items()
    if source:
        pairs.append((say("Delivered in"), say("{file}, row {row}", file=source[0], row=source[1])))
    return html.Div([html.H3(say("The record")), blocks.facts(pairs)])
