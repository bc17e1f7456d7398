"""What a decision would do, before it is saved. The core works it out as it does for the save."""

from collections import Counter
from typing import Any

from dash import html

from app.components import blocks
from app.pages.review.history import describe_difference, price_of
from app.pages.review.requests import request_in
from app.web.context import actor, formats, worded, workspace
from app.words.language import Words, say
from app.words.rules import rule_message
from core.errors import InputError
from core.rules import HARD
from core.store.models import Case
from core.workflow.checks.prices.evidence import assess, reference_prices
from core.workflow.checks.proposals import Proposal, propose
from core.workflow.records.shifts import Shift
from core.workflow.review.case_file import open_case
from core.workflow.review.membership import is_blind

_LISTED = 50
_SEVERITIES = Words({"hard": "the hard rule {rule}", "soft": "the soft rule {rule}"})
_TOTALS = Words(
    {
        "value import": "the month's value of imports",
        "value export": "the month's value of exports",
        "net_mass import": "the month's net mass of imports",
        "net_mass export": "the month's net mass of exports",
    }
)


def show_preview(sent: dict[str, Any]) -> dict[str, Any]:
    """For the correction form, as it is typed. `seen` names what was shown."""
    try:
        request = request_in(sent)
        if not request.ruling.fields:
            file = open_case(workspace(), actor(), request.case, lease=False)
            return {"preview": _price(file.case, file.record)}
        proposal = propose(workspace(), actor(), request)
    except InputError as error:
        return {"preview": blocks.notice(worded(error.message), "error")}
    lead = proposal.effects[0]
    parts = [_price(lead.case, lead.record_after or {}), _rules(proposal), _shift(proposal.shift)]
    return {
        "preview": [*parts, _records(proposal) if request.alike else None],
        "seen": proposal.digest,
    }


def ask_once_more(proposal: Proposal) -> dict[str, Any]:
    parts = [_rules(proposal), _shift(proposal.shift), _records(proposal)]
    return {"ask": parts, "seen": proposal.digest}


def _rules(proposal: Proposal) -> Any:
    if proposal.broken is None:
        return None
    several, write = len(proposal.broken) > 1, formats()
    counts = Counter(rule for rules in proposal.broken for rule in rules)
    if not counts:
        told = say("They pass the rules.") if several else say("It passes the rules.")
        return blocks.notice(told, "success")
    lines = []
    for rule, count in counts.items():
        named = _SEVERITIES[rule.severity].format(rule=rule.name)
        told = say("It would fail {rule}.", rule=named)
        if several:
            told = write.plural(
                "{count} record would fail {rule}.",
                "{count} records would fail {rule}.",
                count,
                rule=named,
            )
        lines.append(f"{told} {rule_message(rule.message)}")
    hard = any(rule.severity == HARD for rule in counts)
    lines += [say("A hard failure comes back to the queue.")] * hard
    return blocks.notice(" ".join(lines), "error" if hard else "warning")


def _shift(shift: Shift | None) -> Any:
    if shift is None:
        return None
    write = formats()
    total = _TOTALS[f"{shift.measure} {shift.flow}"]
    if shift.chapter:
        total = say("{total} in chapter {chapter}", total=total, chapter=shift.chapter)
    unit = write.office.currency if shift.measure == "value" else "kg"
    share = (shift.after - shift.before) / abs(shift.before) if shift.before else None
    facts = {
        "total": total,
        "by": " " + say("by {share}", share=write.percent(abs(share))) if share else "",
        "before": write.number(shift.before),
        "after": f"{write.number(shift.after)} {unit}",
    }
    if shift.after > shift.before:
        return blocks.notice(
            say("This raises {total}{by}, from {before} to {after}.", **facts), "warning"
        )
    return blocks.notice(
        say("This lowers {total}{by}, from {before} to {after}.", **facts), "warning"
    )


def _records(proposal: Proposal) -> Any:
    write = formats()

    def price(record: dict[str, Any] | None) -> str:
        return write.price(price_of(record)) if record else ""

    rows = [
        [
            effect.case.key,
            describe_difference(effect.record_before, effect.record_after) or say("no change"),
            price(effect.record_before),
            price(effect.record_after),
        ]
        for effect in proposal.effects[:_LISTED]
    ]
    passed_over = html.Em(say("Not changed: this correction would not mend it"))
    left_out = proposal.left_out[:_LISTED]
    rows += [[case.key, passed_over, price(record), ""] for case, record in left_out]
    headers = [
        say("Record"),
        say("Change"),
        say("Price now, {currency}/kg", currency=write.office.currency),
        say("Price after"),
    ]
    table = blocks.table(headers, rows, text_columns=2)
    if len(rows) == len(proposal.effects) + len(proposal.left_out):
        return table
    value = sum((effect.record_before or {}).get("value") or 0 for effect in proposal.effects)
    told = [
        write.plural(
            "This decides {count} record, worth {value}.",
            "This decides {count} records, worth {value}.",
            len(proposal.effects),
            value=write.money(value),
        )
    ]
    if kept := len(proposal.left_out):
        told.append(
            write.plural("It leaves {count} as it is.", "It leaves {count} as they are.", kept)
        )
    return html.Div([html.P(html.B(" ".join([*told, say("The first are listed.")]))), table])


def _price(case: Case, record: dict[str, Any]) -> Any:
    write, reference = formats(), reference_prices(workspace(), case.period)
    found = assess(reference, record)
    if found.price is None:
        no_price = say("Without a positive value and net mass, the record has no price.")
        return blocks.notice(no_price, "warning")
    facts = {"price": write.unit_price(found.price)}
    told = say("The price would be {price}.", **facts)
    if is_blind(case):
        return blocks.notice(told)
    if found.domain is None:
        few = say(
            "Commodity {code} has too few records to check it against.", code=record["commodity"]
        )
        return blocks.notice(f"{told} {few}", "warning")
    facts["interval"] = write.span(write.price(found.lower), write.price(found.upper))
    if found.plausible:
        told = say(
            "The price would be {price}: inside the acceptance interval, {interval}.", **facts
        )
    else:
        told = say(
            "Still implausible. The price would be {price}: outside the acceptance interval, "
            "{interval}.",
            **facts,
        )
    return blocks.notice(told, "success" if found.plausible else "warning")
