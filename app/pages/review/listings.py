"""Lists of records: the comparable ones, and a group. assets/review_lists.js draws them."""

from collections.abc import Mapping, Sequence
from typing import Any

from app.pages.review.history import price_of, show_field
from app.web.context import address, formats, workspace
from app.words import wording
from app.words.formats import month
from app.words.language import in_sentence, say
from core.methods.micro.comparables import Comparison
from core.store.models import Case
from core.workflow.checks.prices.comparable_records import Comparable, comparables
from core.workflow.checks.prices.evidence import ReferencePrices
from core.workflow.office.code_lists import names_of

Listing = dict[str, Any]
Column = tuple[str, Sequence[Any]]  # a header, and cells: each a text, or a text and its sort key
MOST_LISTED = 1000


def link_to_rows(reference: ReferencePrices, case: Case) -> str:
    """With the number of a row of its commodity's prices added, this opens that record."""
    place = {"period": case.period, "run": reference.run_id, "flow": case.flow}
    return address("/review/comparable", **place, commodity=case.commodity) + "&row="


def listing(
    records: Sequence[Mapping[str, Any]], links: Sequence[str], first: Column, *last: Column
) -> Listing:
    write = formats()
    kinds = [kind for kind in ("trader", "country") if any(r[kind] for r in records)]
    kinds += ["commodity"] * (len({r.get("commodity") for r in records}) > 1)
    names = names_of(workspace(), {(kind, r[kind]) for r in records for kind in kinds})
    measures = ["value", "net_mass", *["units"] * any(r["units"] for r in records)]
    columns: list[Column] = [first]
    columns += [
        (wording.FIELDS[k], [names.get((k, r[k]), r[k] or "") for r in records]) for k in kinds
    ]
    texts = len(columns)
    columns += [(wording.FIELDS[m], [(write.exact(r[m]), r[m]) for r in records]) for m in measures]
    prices = [(write.price(price), price) for price in map(price_of, records)]
    columns += [(wording.FIGURES["price"], prices), *last]
    return {
        "headers": [header for header, _ in columns],
        "numbers": list(range(texts, texts + len(measures) + 1)),
        "rows": list(zip(*(cells for _, cells in columns), strict=True)),
        "links": links,
    }


def comparable_listing(
    reference: ReferencePrices, case: Case, comparison: Comparison, most: int
) -> Listing:
    rows, link, write = comparison.closest(most), link_to_rows(reference, case), formats()
    found = comparables(workspace(), reference, str(case.commodity), str(case.flow), rows)
    records = [each.record for each in found]
    months = [(month(r["period"], short=True), r["period"]) for r in records]
    decisions = [_decision(each) for each in found]
    last = [(say("Decision"), decisions)] if any(decisions) else []
    links = [f"{link}{each.row}" for each in found]
    total = write.number(len(comparison.prices) - len(comparison.own))
    part = say("{part} of {whole}", part=write.number(len(found)), whole=total)
    title = f"{say('The most comparable records first')} · {part}"
    return listing(records, links, (say("Month"), months), *last) | {"title": title}


def _decision(found: Comparable) -> str:
    if found.state is None:
        return ""
    changes = ", ".join(
        f"{in_sentence(wording.FIELDS[name])} → {show_field(name, new)}"
        for name, new in (found.changes or {}).items()
    )
    return ": ".join(filter(None, [wording.STATES[found.state], changes]))
