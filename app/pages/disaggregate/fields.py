"""The form's fields as a request, and back again."""

import re
from typing import Any

from core.errors import InputError
from core.workflow.disaggregation.comparisons import Request
from core.workflow.disaggregation.sources import Selection
from core.workflow.disaggregation.trade import TradeTotal

Form = dict[str, Any]
BLANK: Form = {
    **dict.fromkeys(("totals", "series", "first", "last", "indicators", "columns")),
    **dict.fromkeys(("flow", "measure", "code", "country", "before", "after")),
    **dict.fromkeys(("conversion", "to", "dummies", "initial")),
    "significance": 0.05,
    "min_correlation": 0.2,
    "others": False,
}
_AS_TYPED = ("conversion", "initial", "significance", "min_correlation")
_GOODS = {2: "chapter", 4: "heading"}


def request_of(form: Form, rerun: bool) -> Request:
    if not (form["totals"] and form["series"]):
        raise InputError("Upload the totals, or choose a table of them.")
    if not rerun and form["indicators"] and not form["columns"]:
        raise InputError("Pick the indicators to use, or set their table to None.")
    if not (rerun or form["indicators"] or form["flow"] or form["to"]):
        raise InputError(
            "Choose an indicator, or else quarters or months as the periods to estimate."
        )
    if None in (form["significance"], form["min_correlation"]):
        raise InputError("Give the significance and the least correlation, such as 0.05 and 0.2.")
    options = {name: form[name] for name in _AS_TYPED} | {
        "to": form["to"] or None,
        "dummies": re.sub(r"\s*:\s*", ":", form["dummies"] or "").replace(",", " ").split(),
        "extend": [form["before"] or 0, form["after"] or 0],
    }
    selection = Selection(
        form["series"], form["columns"] or [], _trade(form), form["first"] or None
    )
    tables = int(form["totals"]), int(form["indicators"] or 0) or None
    return Request(*tables, selection, options, form["last"] or None, form["others"], rerun)


def _trade(form: Form) -> list[str]:
    code, country = re.sub(r"[\s.]", "", form["code"] or ""), (form["country"] or "").strip()
    if not form["flow"]:
        if code or country:
            raise InputError("Choose the flow of trade for those codes, or clear them.")
        return []
    parts = {
        "flow": form["flow"] != "both" and form["flow"],
        _GOODS.get(len(code), "commodity"): code,
        "country": country,
        "measure": form["measure"],
    }
    return [",".join(f"{key}={value}" for key, value in parts.items() if value)]


def form_of(request: Request) -> Form:
    """The form for new figures: as it was, but running to the last total."""
    options, selection = request.options, request.selection
    before, after = options.get("extend", (0, 0))
    form = BLANK | {name: options[name] for name in (*_AS_TYPED, "to") if name in options}
    form |= {
        "totals": str(request.totals),
        "indicators": str(request.indicators or ""),
        "series": selection.series,
        "first": selection.first,
        "dummies": ", ".join(options.get("dummies", ())),
        "before": before or None,
        "after": after or None,
        "others": request.others,
    }
    for total in map(TradeTotal.parse, selection.trade[:1]):
        where = dict(total.where)
        form |= {
            "flow": where.get("flow", "both"),
            "code": where.get("commodity") or where.get("heading") or where.get("chapter"),
            "country": where.get("country"),
            "measure": total.measure,
        }
    return form
