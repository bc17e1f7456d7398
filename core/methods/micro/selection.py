"""From scores to the records that are reviewed (Nuccitelli, 2012, section 3)."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from core.methods.micro import scores
from core.methods.micro.parameters import Parameters
from core.records import ROLES, price_of

REASONS = ("special", "no_mass", "no_value", "no_interval", "price", "unit_weight")
PRICE = REASONS.index("price")
NOT_SELECTED = -1
SCORE_COLUMNS = (
    *ROLES,
    *("level", "q1", "median", "q3", "lower", "upper"),
    *("suspicion", "potential_error", "priority", "reason", "selected"),
)
RISK_COLUMNS = (
    *("error_probability", "error_size", "expected_price"),
    *("likely_error", "likely_value", "likely_net_mass"),
)
Mask = NDArray[np.bool_]
Floats = NDArray[np.float64]


def per_commodity(month: pd.DataFrame, function: Callable[[str], Any]) -> NDArray[Any]:
    """A function of the commodity code, for each record. The column is categorical."""
    codes = month["commodity"].cat
    return np.array([function(code) for code in codes.categories])[codes.codes]


def chapters_of(month: pd.DataFrame) -> pd.Categorical:
    codes = month["commodity"].cat
    positions, chapters = pd.factorize(codes.categories.str[:2], sort=True)
    return pd.Categorical.from_codes(positions[codes.codes], chapters)


def cutoffs(month: pd.DataFrame, parameters: Parameters) -> tuple[Any, Any, Any]:
    """C, D and E: numbers, or one for each record when they differ by flow or chapter."""
    if not parameters.overrides:
        return parameters.c, parameters.d, parameters.e
    flows, chapters = month["flow"].cat, chapters_of(month)
    grid = np.array(
        [[parameters.cutoffs_for(f, c) for c in chapters.categories] for f in flows.categories]
    )
    cell = flows.codes.to_numpy(np.intp) * len(chapters.categories) + chapters.codes
    c, d, e = (column[cell] for column in grid.reshape(-1, 3).T)
    return c, d, e


def reasons_regardless(month: pd.DataFrame, parameters: Parameters) -> NDArray[np.int8]:
    """Each record's reason for review whatever its score, as a position in REASONS."""
    special = bool(parameters.special) and per_commodity(
        month, lambda code: code.startswith(parameters.special)
    )
    no_mass, no_interval = ~(month["net_mass"].to_numpy() > 0), month["level"].array.isna()
    if parameters.rule == "risk":
        ranked = month["no_mass_needed"].to_numpy()
        no_mass = no_mass & ~ranked
        if parameters.sparse == "score":
            ranked = month["error_probability"].notna().to_numpy()
        no_interval = no_interval & ~ranked
    conditions = [special, no_mass, ~(month["value"].to_numpy() > 0), no_interval]
    reason = np.full(len(month), NOT_SELECTED, np.int8)
    for position in reversed(range(PRICE)):  # the first that holds is written last
        reason[conditions[position]] = position
    return reason


def outside_unit_weight(month: pd.DataFrame, parameters: Parameters) -> Mask:
    if not parameters.unit_weights:
        return np.zeros(len(month), bool)
    limits = per_commodity(month, lambda code: parameters.unit_weights.get(code, (None, None)))
    lower, upper = limits.astype(float).T
    weight = price_of(month["net_mass"].to_numpy(), month["units"].to_numpy())
    return (weight < lower) | (weight > upper)


def highest(priority: Floats, n: int) -> Mask:
    """The n highest positive priorities. Ties go to the earlier record."""
    chosen = priority > 0
    if n < chosen.sum():
        last = np.partition(priority[chosen], -n)[-n] if n else np.inf
        chosen = priority > last
        chosen[np.flatnonzero(priority == last)[: n - chosen.sum()]] = True
    return chosen


def beyond_tolerance(expected_error: Floats, chapter: NDArray[np.integer], leave: float) -> Mask:
    """The fewest records whose review leaves no more than `leave` in each chapter."""
    order = np.argsort(expected_error, kind="stable")
    left = pd.Series(expected_error[order]).groupby(chapter[order]).cumsum().to_numpy()
    chosen = np.zeros(len(order), bool)
    chosen[order] = left > leave
    return chosen


def expected_error(month: pd.DataFrame) -> Floats:
    return np.nan_to_num(month["error_probability"].to_numpy() * month["error_size"].to_numpy())


def plain_errors(month: pd.DataFrame, parameters: Parameters) -> Mask:
    """Those that the office lets the system correct, unless too much error would remain."""
    plain = np.zeros(len(month), bool)
    if parameters.automatic:
        rows = np.flatnonzero(month["error_after"].notna())
        some = month.iloc[rows]
        limit = np.inf if parameters.automatic_limit is None else parameters.automatic_limit
        small = np.maximum(some["value"], some["likely_value"]) <= limit
        plain[rows] = small & some["likely_error"].isin(parameters.automatic)
    return plain


def corrected_automatically(
    month: pd.DataFrame, parameters: Parameters, reason: NDArray[np.int8]
) -> Mask:
    return plain_errors(month, parameters) & (reason == NOT_SELECTED)


def choose(month: pd.DataFrame, parameters: Parameters) -> tuple[Floats, NDArray[np.int8]]:
    """Each record's priority, and its reason as a position in REASONS.

    A plain error competes with what its automatic correction would leave, and a record that
    follows a habit with the error of all that do, since one review settles them.
    """
    c, d, e = cutoffs(month, parameters)
    if parameters.rule == "risk":
        priority, threshold = expected_error(month), d
        if (plain := plain_errors(month, parameters)).any():
            priority[plain] = np.minimum(priority, month["error_after"].to_numpy())[plain]
        if len(rows := np.flatnonzero(month["habit"])):
            owners = [month[name].array.codes[rows] for name in ("trader", "commodity")]
            priority[rows] = pd.Series(priority[rows]).groupby(owners).transform("sum")
    else:
        suspicion, error = month["suspicion"].to_numpy(), month["potential_error"].to_numpy()
        rows = np.flatnonzero(suspicion > c)  # most records are not, and have no priority
        terms = (x[rows] if np.ndim(x) else x for x in (suspicion, error, c, d, e))
        priority, threshold = np.zeros(len(month)), 1
        priority[rows] = scores.hyperbola_priority(*terms)
    reason = reasons_regardless(month, parameters)
    competing = priority.copy()
    competing[reason != NOT_SELECTED] = 0
    if parameters.budget is not None:
        reason[highest(competing, parameters.budget)] = PRICE
    elif parameters.leave is not None:
        reason[beyond_tolerance(competing, chapters_of(month).codes, parameters.leave)] = PRICE
    else:
        reason[competing > threshold] = PRICE
    reason[(reason == NOT_SELECTED) & outside_unit_weight(month, parameters)] = PRICE + 1
    return priority, reason


def select(month: pd.DataFrame, parameters: Parameters) -> pd.DataFrame:
    """A month with its quartiles (and risks), plus the rest of SCORE_COLUMNS."""
    value, mass, q1, q3 = (month[name].to_numpy() for name in ("value", "net_mass", "q1", "q3"))
    lower, upper = scores.bounds(q1, q3, cutoffs(month, parameters)[0], parameters.iqr_floor)
    month = month.assign(
        lower=lower,
        upper=upper,
        suspicion=scores.suspicion(price_of(value, mass), q1, q3, parameters.iqr_floor),
        potential_error=scores.potential_error(value, mass, month["median"].to_numpy()),
    )
    priority, reason = choose(month, parameters)
    if parameters.rule == "risk":
        month["automatic"] = corrected_automatically(month, parameters, reason)
        priority = np.where(month["automatic"], priority, expected_error(month))
    return month.assign(
        priority=priority,
        reason=pd.Categorical.from_codes(reason, REASONS),
        selected=reason != NOT_SELECTED,
    )


def queue_order(month: pd.DataFrame, parameters: Parameters) -> tuple[Floats, Floats]:
    """What is at stake in each record, and its place in the queue, in multiples of the cut-off.

    A record without mass or value counts as a sure error of its whole worth. One that is only
    special, uncheckable or of odd unit weight counts as an error of a tenth of its value.
    """
    worth = month["value"].abs().where(lambda v: v > 0, month["net_mass"].abs() * month["median"])
    priced = (month["reason"] == "price").to_numpy() | ~month["selected"].to_numpy()
    stake = np.nan_to_num(np.where(priced, month["potential_error"].fillna(worth), worth))
    assumed = np.where(month["reason"].isin(["no_mass", "no_value"]), stake, stake / 10)
    d = np.maximum(cutoffs(month, parameters)[1], 1)
    own = month["priority"] / (d if parameters.rule == "risk" else 1)
    priority = np.where(priced, own, np.maximum(own, assumed / d))
    # With D and E both zero every priority is infinite, and the larger error goes first.
    return stake, np.where(np.isinf(priority), stake, priority)


def published_columns(parameters: Parameters) -> list[str]:
    risks = RISK_COLUMNS if parameters.rule == "risk" else ()
    return [*SCORE_COLUMNS, *risks, *(["automatic"] if parameters.automatic else [])]
