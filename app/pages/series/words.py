"""The series page's vocabulary, and a series' findings as sentences."""

import math
from typing import Any

from app.components import aggregates, blocks
from app.web.context import formats, person
from app.words.formats import moment
from app.words.language import Words, later, say, translated
from core.methods.series.settings import OWN
from core.methods.series.stepar import TREND_ONLY
from core.workflow.checks.series.evidence import Evidence

CHECKS = Words(
    {
        "forecast": "Forecast (stepwise)",
        "terror": "TERROR (ARIMA)",
        "impact": "Impact on the total",
    }
)
METHODS = Words(
    {
        "forecast": "Istat's check. It forecasts each series from its trend and its own past, and "
        "flags a new value that is both far outside the limits and far from the forecast.",
        "terror": "The Bank of Spain's check. It finds each series' ARIMA model and past outliers, "
        "and flags a new value that is many standard errors from the forecast.",
        "impact": "The Bank of Italy's check. It ranks the parts of a total by how far their "
        "surprises move its growth rate.",
    }
)
VERDICTS = Words(
    {
        "suspicious": "Suspicious",
        "likely": "Likely error",
        "possible": "Possible error",
        "accepted": "Accepted",
        "unchecked": "Unchecked",
    }
)
LISTINGS = {"flagged": "Likely and possible", "likely": "Likely errors", "large": "Large effects"}
MEANINGS = {
    "t": later("The distance from the forecast, in standard errors of the forecast."),
    "F": "How far outside the 95% limits a value must lie, in widths of those limits. "
    "Lower it to flag more.",
    "Threshold": "The gap between the new value and its forecast must exceed this amount.",
    "Budget": "The threshold rises until no more than this many series are flagged. "
    "Leave it empty for no limit.",
    "Falls": "Also flag a value under a fiftieth of a low month's, and a zero in a series that "
    "always trades. The limits alone often reach down to zero.",
    "Fall": later(
        "The new value is under a fiftieth of a low month's, or it is zero in a series that "
        "always trades."
    ),
    "Calendar": "Allow for working days, the leap year and Easter, in each series where they are "
    "significant.",
    "Sensitivity": "An error is possible above |t| = 4 (low), 3.9 (medium) or 3.3 (high), "
    "and likely above 5, 4.42 or 3.9.",
    "Score": later("How many percentage points this series' surprise adds to the total's growth."),
    "Werror": later(
        "The score without its sign, plus a small multiple of |t|, in percentage points. "
        "It lifts small series that are far from their forecast."
    ),
    "Large effect": "A score beyond this many percentage points of growth, whatever its t.",
    "Previous period": "If its figures are provisional, their surprises count in the score too "
    "(equation 2). A month is edited once it is closed, or all its cases are decided (equation 3).",
    "Forecasts": "TERROR fits an ARIMA model to each series. Stepwise is a simpler, faster model.",
    "Limits": later("The range in which the model expects the new value."),
    "Spearman's correlation": "How closely two orders agree: 1 if alike, 0 if unrelated.",
}


def term(word: str, label: str | None = None) -> Any:
    return blocks.term(label or word, translated(MEANINGS[word]))


def unit_of(evidence: Evidence) -> str:
    return aggregates.unit_of(evidence.strata.measure if evidence.strata else None)


def amount(evidence: Evidence, figure: float) -> str:
    write = formats()
    text = write.number(figure) if evidence.strata else write.significant(figure, 4)
    return f"{text}\u00a0{unit_of(evidence)}".strip("\u00a0")


def signed(figure: float, decimals: int) -> str:
    if math.isinf(figure):
        return "∞" if figure > 0 else "−∞"
    return formats().number(figure, decimals)


def sentence(evidence: Evidence) -> str:
    found = evidence.findings
    observed, forecast = found["observed"], found["forecast"]
    if math.isnan(found["t"]):
        return f"{say('Not checked.')} {found['note'] or say('The new value is missing.')}"
    gap = aggregates.relation(observed, forecast, amount(evidence, abs(found["difference"])))
    facts = {"observed": amount(evidence, observed), "forecast": amount(evidence, forecast)}
    if not found["fall"]:
        return say("{observed} is {gap} the forecast of {forecast}.", gap=gap, **facts)
    facts["usual"] = amount(evidence, found["usual"])
    if evidence.strata and not observed:
        return say(
            "There is no trade, against a forecast of {forecast} and a usual {usual}.", **facts
        )
    return say(
        "It has fallen to {observed}, against a forecast of {forecast} and a usual {usual}.",
        **facts,
    )


def scores(evidence: Evidence) -> list[Any]:
    found = evidence.findings
    if math.isnan(found["t"]):
        return []
    limits = " " + formats().span(
        amount(evidence, found["lower"]), amount(evidence, found["upper"])
    )
    parts = [f"{VERDICTS[found['verdict']]} · ", term("t"), f" {signed(found['t'], 1)} · "]
    parts += [term("Limits", say("Limits")), limits]
    if found["fall"]:
        parts[1:1] = [term("Fall", say("Fall")), " · "]
    if "score" in found:
        parts += [
            " · ",
            term("Score", say("Score")),
            " ",
            say("{score} points", score=signed(100 * found["score"], 2)),
            " · ",
        ]
        parts += [term("Werror"), f" {signed(100 * found['werror'], 2)}"]
    return parts


def model(evidence: Evidence) -> str:
    found = evidence.findings
    if math.isnan(found["t"]):
        return ""
    notes = [found["note"], found.get("remark")]
    if evidence.check.uses_terror:
        return " ".join(filter(None, [found["description"], f"{found['model']}.", *notes]))
    if evidence.check.forecaster == OWN:
        return " ".join(filter(None, [f"{found['model']}.", *notes]))
    meaning = (
        "The forecast continues the trend."
        if found["model"] in TREND_ONLY
        else "The forecast continues the trend, adjusted by how far the series stood from it "
        "that many periods earlier."
    )
    return " ".join(filter(None, [f"{found['model']}.", meaning, *notes]))


def change(evidence: Evidence) -> tuple[str, str] | None:
    """What has happened since the check was run, and the tone to say it in."""
    found = evidence.findings
    if gone := evidence.withdrawal:
        return say(
            "This check was withdrawn {when}, by {who}.", when=moment(gone.at), who=person(gone.who)
        ), "info"
    moved = not math.isclose(found["observed"], evidence.checked_value, rel_tol=1e-12)
    if moved and not math.isnan(found["t"]):
        before = say(
            "The figure was {figure} when the check was run.",
            figure=amount(evidence, evidence.checked_value),
        )
        if found["flagged"]:
            return before + " " + say(
                "Checked again on the edited records, it is flagged."
            ), "warning"
        if evidence.finding:
            return (
                before + " " + say("Checked again on the edited records, it is no longer flagged."),
                "success",
            )
        return before, "info"
    if evidence.finding and evidence.finding.cleared_by and found["flagged"]:
        return say("The latest check no longer flags this series."), "success"
    return None
