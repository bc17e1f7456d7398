"""The words of macro-editing, shared by its commands and its page."""

from collections.abc import Callable
from typing import Any

from app.words.language import Words, capitalised, in_sentence, later, say
from app.words.wording import Rows
from core.files.estimates import header_of
from core.messages import Message
from core.methods.macro.backtest import Backtest
from core.methods.macro.cutoffs import UNCHECKED
from core.methods.macro.evaluation import UNEDITED, Comparison
from core.workflow.checks.macro.estimates import Basis

EXPECTATIONS = Words(
    {
        "given": "As given in the table",
        "previous": "The previous period",
        "year_ago": "The same period last year",
        "forecast": "The forecast",
        "median": "The median of recent periods",
        "seasonal_median": "The seasonal median",
        "peers": "The median of its peers",
    }
)
HIERARCHIES = {
    "commodity": "Trade by chapter, heading and commodity",
    "country": "Trade by country",
    "country-chapter": "Trade by country and chapter",
}
VARIABLES = {"value": "Value", "net_mass": "Net mass", "price": "Price per kg"}
MEASURES = Words({"estimate": "Estimate", "se": "Standard error", "cv": "Coefficient of variation"})
VARIANTS = {"hb1": "HB1", "hb2": "HB2", "all_items": "HB all items"}
TERMS = {
    "score": later(
        "The gap between an estimate and its expectation, in per cent of what was expected "
        "at that level: its own figure for the base, and for the others the total that it moves."
    ),
    "category": later(
        "A digit for each level, from the total down to the base. "
        "1 means that the score is beyond that level's cut-off."
    ),
    "graph cut-off": "Scores above it are listed under the graph, so that the rest can be read.",
    "sensitivity measure": "How large an estimate is: the greater of observed and expected, by "
    "itself or as a share of a level's expectation. A minimum keeps small ones out.",
    "gini index": "0 when every estimate scores alike; near 1 when a few hold all of the score.",
    "alpha": "The width of the fences, in distances from the median to a quartile.",
    "u": "How much size counts: 0 for not at all.",
    "pseudo-bias": "How far a total would be from its final value if only the selected estimates "
    "were corrected, in per cent.",
    "radius": "Where the ellipse crosses a score's axis. If empty, four times the median size.",
    "ratio radius": "The score that is enough by itself. If empty, the cut-off at this level.",
    "base": "The lowest level: the estimates themselves. Its score is an estimate's gap in per "
    "cent of its own expectation.",
    "impact": "An estimate's gap, in per cent of the expected total of a level above it.",
    "for falls": "Another cut-off for estimates below their expectation. If empty, the same.",
    "listed apart": "Estimates with something to note, such as a missing score or being alone in "
    "their group. Those that have their scores can still be selected.",
    "edit": "Hidiroglou-Berthelot (HB) flags a ratio that is far from its group's median. HB1 "
    "weights it by the estimate's size, and HB2 by its share of a total; HB all items shares its "
    "fences among the items. The hybrid flags only what is also outside unweighted. Resistant "
    "and asymmetric fences go by the plain ratios.",
    "fences": later("The limits beyond which a score is flagged, set from its group's quartiles."),
    "distance": "The scores combined: 1 is on the ellipse.",
    "really wrong": "The selected estimates whose final value differs from the observed one.",
}


_LEVELS = Words(
    {
        "total": "Total",
        "flow": "Flow",
        "chapter": "Chapter",
        "heading": "Heading",
        "commodity": "Commodity",
        "country": "Country",
        "trader": "Trader",
    }
)


def level_name(level: str) -> str:
    """A table's own levels keep their names."""
    return _LEVELS.get(level) or capitalised(header_of(level).replace("_", " "))


def in_a_list(words: list[str]) -> str:
    return f" {say('and')} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def category_text(category: str, levels: list[str]) -> str:
    """The levels whose cut-offs a category is beyond."""
    if category == UNCHECKED:
        return say("no score")
    beyond = [
        in_sentence(level_name(n))
        for n, digit in zip(levels, category, strict=True)
        if digit == "1"
    ]
    if len(beyond) == 1:
        return say("{level} only", level=beyond[0])
    return (
        say("every level") if len(beyond) == len(levels) else in_a_list(beyond) or say("no level")
    )


def expectation_text(basis: Basis) -> str:
    told = in_sentence(EXPECTATIONS[str(basis.expectation)])
    if basis.window:
        return say(
            "{expectation}, with a window of {window}", expectation=told, window=basis.window
        )
    return told


def combination_text(combined: dict[str, Any], write: Callable[[float], str]) -> str:
    over = {"ratio": "the ratio and its parts"}.get(str(combined.get("over")), combined.get("over"))
    text = f"the {combined['method']} score" + (f" over {over}" if over else "")
    text += f" at {level_name(combined['level']).lower()} level" if combined.get("level") else ""
    return text + (
        f", above {write(combined['above'])}" if combined.get("above") is not None else ""
    )


def backtest_sentence(tried: Backtest | None) -> str:
    if tried is None:
        return "There are too few earlier periods to tell which expectation does best."
    best, second, *_ = tried.errors
    other = "previous" if best != "previous" and "previous" in tried.errors else second
    return Message(
        "{best} did best on the last {periods} periods: its root mean square error was "
        "{error:.0f}%, against {worse:.0f}% for {other}.",
        best=EXPECTATIONS[best],
        periods=tried.periods,
        error=100 * tried.errors[best],
        worse=100 * tried.errors[other],
        other=EXPECTATIONS[other].lower(),
    )


def cutoff_text(cutoff: Any, write: Callable[[float], str]) -> str:
    if not isinstance(cutoff, list | tuple):
        return write(cutoff)
    low, high = (say("no limit") if end is None else write(end) for end in cutoff)
    return say("{low} to {high}", low=low, high=high)


def edit_name(comparison: Comparison, name: str) -> str:
    """What people call one of the compared edits."""
    if name not in comparison.variants:
        return "H-B" if name == "hb" else name.capitalize()
    variant, medians, fences = comparison.variants[name]
    return f"{VARIANTS[variant]} ({header_of(medians)} medians, {header_of(fences)} fences)"


def comparison_table(comparison: Comparison) -> Rows:
    names = {
        "selections": "Selected",
        "in_common": "Also in edit 1",
        "alpha": "Alpha",
        "changed": "Really wrong",
    } | {f"bias_{level}": f"Mean bias, {header_of(level)}, %" for level in comparison.pseudo_bias}
    summary = comparison.summary.dropna(axis=1, how="all")
    rows = [
        [
            ("" if name == UNEDITED else f"{number}. ") + edit_name(comparison, name),
            *(None if value != value else value for value in row.values()),
        ]
        for number, (name, row) in enumerate(summary.to_dict("index").items(), 1)
    ]
    return ["Edit", *(names[name] for name in summary)], rows


def overlap_table(comparison: Comparison) -> Rows:
    numbers = [str(n + 1) for n in range(len(comparison.overlap))]
    counts = comparison.overlap.to_numpy().tolist()
    return ["Edit", *numbers], [[n, *row] for n, row in zip(numbers, counts, strict=True)]
