"""What a letter asks about a record."""

from collections.abc import Sequence

from app.web.context import formats, workspace
from app.words.language import Words, say
from core.methods.micro.opinion import WRONG
from core.store.models import Case
from core.workflow.checks.prices.evidence import assess, reference_prices
from core.workflow.checks.prices.second_opinion import examine
from core.workflow.review.failures import Failure
from core.workflow.review.log import declared

_OF_RULES = Words(
    {
        "commodity_valid": "This commodity code does not exist in this year. Which is the right "
        "one?",
        "country_valid": "This country is missing or cannot be right. Which is the right one?",
        "units_present": "This commodity code requires supplementary units. How many were there?",
        "not_negative": "A figure is negative. What is the right one?",
        "duplicate": "This looks like another of your declarations. Was it sent twice?",
        "unit_weight": "The net mass and the units do not fit each other. Which of them is wrong?",
    }
)
# By the risk model's kind of error, or else by the field that it doubts.
_OF_DOUBTS = Words(
    {
        "mass_x1000": "The net mass looks too large. Is it in grams, and not in kilograms?",
        "mass_div1000": "The net mass looks too small. Is it in tonnes, and not in kilograms?",
        "value_x100": "The value looks too large. Is it in cents?",
        "value_div1000": "The value looks too small. Is it in thousands?",
        "swapped_value_mass": "Have the value and the net mass changed places?",
        "swapped_mass_units": "Have the net mass and the units changed places?",
        "wrong_code": "These figures are unusual for these goods. Is the commodity code right?",
        "duplicate": _OF_RULES.english["duplicate"],
        "net_mass": "The price comes to {price}, which is unusual. Is the net mass right?",
        "value": "The price comes to {price}, which is unusual. Is the value right, and in the "
        "right currency?",
    }
)


def question_on(case: Case, failures: Sequence[Failure]) -> str:
    """A record of the audit sample gets no hint, so that the sample stays blind."""
    if standing := [failure for failure in failures if not failure["mended"]]:
        return " ".join(dict.fromkeys(map(_of_failure, standing)))
    return (case.selected and _of_price(case)) or say("Please confirm these figures.")


def _of_failure(failure: Failure) -> str:
    if failure["condition"]:
        return f"{failure['message']} {say('Please check this declaration.')}".strip()
    return _OF_RULES[failure["rule"]]


def _of_price(case: Case) -> str | None:
    reference, record = reference_prices(workspace(), case.period), declared(case)
    found = assess(reference, record)
    if found.price is None and (case.net_mass or 0) > 0:
        return say("We have no usable value. What was the value of these goods?")
    if found.price is None:
        return say("We have no usable net mass. What did these goods weigh?")
    examined = examine(reference, record, found.prices)
    opinion, price = examined.opinion, formats().unit_price(found.price)
    if opinion and opinion.probability >= WRONG:
        for doubt in (opinion.kind, *opinion.fields):
            if doubt and doubt in _OF_DOUBTS:
                return _OF_DOUBTS[doubt].format(price=price)
    if "unit_weight" in examined.odd or case.reason == "unit_weight":
        return _OF_RULES["unit_weight"]
    if found.domain is None or found.plausible:
        return None
    if found.price > found.upper:
        return say(
            "The price comes to {price}, which is higher than usual. Are the value and the net "
            "mass right?",
            price=price,
        )
    return say(
        "The price comes to {price}, which is lower than usual. Are the value and the net mass "
        "right?",
        price=price,
    )
