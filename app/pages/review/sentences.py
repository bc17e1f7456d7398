"""Why a transaction is in the queue, in a sentence."""

from typing import Any

from app.components.blocks import term
from app.web.context import formats
from app.words.likely_errors import LIKELY_ERRORS
from core.cases import PRICE
from core.methods.micro.corrections import Slip
from core.methods.micro.parameters import Parameters
from core.workflow.checks.prices.evidence import Assessment
from core.workflow.review.case_file import CaseFile

_FIGURES = {"net_mass": "mass", "value": "value", "units": "units"}
_WHOSE = {"trader": "this trader's", "country": "this country's", "commodity": "this commodity's"}


def _against_usual(found: Assessment) -> str:
    """412.00 EUR/kg is 980 times this trader's usual 0.42 (214 declarations)."""
    write = formats()
    if found.price is None:
        return "This record has no price."
    if found.domain is None:
        return f"The price is {write.unit_price(found.price)}."
    ratio = found.price / found.domain.median
    if ratio >= 2:
        distance = f"{write.significant(ratio, 2)} times"
    elif ratio <= 0.5:
        distance = f"{write.significant(1 / ratio, 2)} times below"
    else:
        gap = abs(ratio - 1)
        distance = (
            f"{write.percent(gap, 0 if gap >= 0.1 else 1)} {'above' if ratio > 1 else 'below'}"
        )
    usual = f"{_WHOSE[found.domain.level]} usual {write.price(found.domain.median)}"
    return (
        f"{write.unit_price(found.price)} is {distance} {usual} "
        f"({write.count(len(found.domain.members), 'declaration')})."
    )


def headline(file: CaseFile, found: Assessment, parameters: Parameters) -> str:
    case, write = file.case, formats()
    if file.blind:
        return "A routine check: this record was drawn by chance. Verify it as you would any other."
    median = found.domain.median if found.domain else None
    reason = next((f.reason for f in file.findings if f.check == PRICE), None)
    if reason == "no_mass" or not (case.net_mass or 0) > 0:
        state = "missing" if case.net_mass is None else write.exact(case.net_mass)
        hint = (
            f" At the usual price it would be about {write.significant(case.value / median)} kg."
            if median and case.value
            else ""
        )
        return f"The net mass is {state}, so the price cannot be checked.{hint}"
    if not (case.value or 0) > 0:
        state = "missing" if case.value is None else write.exact(case.value)
        hint = (
            f" At the usual price it would be about {write.money((case.net_mass or 0) * median)}."
            if median
            else ""
        )
        return f"The value is {state}, so the price cannot be checked.{hint}"
    if reason == "special":
        return f"These goods are always reviewed. {_against_usual(found)}"
    if found.domain is None:
        return (
            f"{write.unit_price(found.price)} cannot be checked: this commodity has "
            f"{write.count(len(found.prices), 'declaration')} in {parameters.window} months, "
            f"and an interval needs {parameters.min_count}."
        )
    if reason == "unit_weight" and case.units and case.commodity in parameters.unit_weights:
        lower, upper = parameters.unit_weights[str(case.commodity)]
        weight = (case.net_mass or 0) / case.units
        limit = (
            f"under the least accepted, {write.exact(lower)}"
            if lower and weight < lower
            else f"over the most accepted, {write.exact(upper)}"
        )
        return f"A unit weighs {write.significant(weight)} kg, which is {limit} kg."
    return ("" if case.selected else "Not flagged. ") + _against_usual(found)


def scores_line(file: CaseFile, found: Assessment) -> list[Any]:
    if file.blind or found.domain is None:
        return []
    write = formats()
    parts = [
        term("Acceptance interval"),
        f" {write.price(found.lower)} to {write.unit_price(found.upper)}",
    ]
    if found.price:
        parts += [" · ", term("Suspicion"), f" {write.significant(found.suspicion)}"]
        parts += [" · ", term("Potential error"), f" {write.money(found.potential_error)}"]
    return parts


def remedy(slip: Slip) -> str:
    """Such as "Mass × 1,000"."""
    names = [_FIGURES[name] for name in slip.fields]
    if not slip.power:
        return f"Swap {' and '.join(names)}"
    sign = "×" if slip.power > 0 else "÷"
    return f"{names[0].capitalize()} {sign} {formats().number(10 ** abs(slip.power))}"


def risk_sentence(risk: dict[str, Any]) -> str | None:
    write = formats()
    if risk.get("error_probability") is None:
        return None
    probability = risk["error_probability"]
    chance = (
        "over 99%"
        if probability > 0.99
        else "under 1%"
        if probability < 0.01
        else write.percent(probability, 0)
    )
    return (
        f"The chance of an error is {chance}, and its expected size "
        f"{write.money(risk['error_size'], compact=True)}. "
        f"If it is wrong, most likely {LIKELY_ERRORS[risk['likely_error']]}. "
        f"The price expected was {write.unit_price(risk['expected_price'])}."
    )
