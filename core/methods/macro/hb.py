"""The edit of Hidiroglou and Berthelot (1986), as in Farwell (2010), equations 3 to 7."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from core.methods.macro.fences import FenceRule, choose_alpha
from core.methods.macro.groups import Groups, divide
from core.methods.macro.inputs import (
    Flags,
    Floats,
    as_flags,
    as_numbers,
    check_choice,
    check_number,
    index_of,
)
from core.methods.macro.notes import join_notes
from core.methods.macro.sensitivity import magnitude

RATIOS = ("historical", "current")


def hidiroglou_berthelot(
    current: ArrayLike,
    previous: ArrayLike,
    *,
    u: float = 0.3,
    alpha: float = 4.0,
    beta: float = 0.05,
    groups: Any = None,
    fence_groups: Any = None,
    ratio: str = "historical",
    relative_to: ArrayLike | None = None,
    hybrid: bool = False,
    selections: int | None = None,
    eligible: ArrayLike | None = None,
    quartiles: str = "type7",
    floor: float = 1.0,
    min_group: int = 3,
) -> pd.DataFrame:
    """Flag the pairs whose ratio is far from the median ratio, allowing for their size.

    Values are paired by position. Returns one row a pair, in order: `score`, `lower`, `upper`
    (all x100), `flagged`, `quartile_score` (above `alpha` outside the fences), `alpha`, `ratio`,
    `median_ratio` and `note`. A pair that cannot be checked is not flagged; its note says why.

    Args:
        current: This period's values, or a current ratio's numerators.
        previous: The last period's values, or a current ratio's denominators.
        u: The weight of size, from 0 to 1; it may be larger with `relative_to`.
        alpha: The width of the fences, in distances from the median to a quartile.
        beta: The least such distance, as a share of the median score.
        groups: A label for each pair, or a frame of labels. Each group has its own median ratio.
        fence_groups: The groups that share fences, if they are not `groups`.
        ratio: "historical", or "current" for two variables of one period.
        relative_to: Each pair's expected target, by which its size is divided (HB2).
        hybrid: Flag only what is also outside the fences with u = 0, as the US Census Bureau
            does. `quartile_score` is then the smaller of the two.
        selections: Choose alpha so that this many are flagged (fewer if scores tie).
        eligible: False for pairs, such as very small cells, that must not be flagged.
        quartiles: "type7" as in R, or "type6" as in Banff.
        floor: Where ties leave no distance to a quartile, the departure in per cent that stands
            in for it, at the group's median size.
        min_group: Groups with fewer usable pairs are not checked.
    """
    check_number("u", u, 0, 1 if relative_to is None else np.inf)
    check_choice("ratio", ratio, RATIOS)
    rule = FenceRule("asymmetric", beta, quartiles, floor, min_group)
    above = as_numbers(current, "current")
    length = len(above)
    below = as_numbers(previous, "previous", length)
    scale = None if relative_to is None else as_numbers(relative_to, "relative_to", length)
    allowed = np.ones(length, bool) if eligible is None else as_flags(eligible, "eligible", length)
    peers = Groups.by(groups, length)
    fenced = peers if fence_groups is None else Groups.by(fence_groups, length, "fence_groups")

    causes = {
        "missing value": np.isnan(above) | np.isnan(below),
        "zero value": (above == 0) | (below == 0),
        "no group": peers.unlabelled | fenced.unlabelled,
    }
    if scale is not None:
        causes["expected target is zero or missing"] = ~(np.abs(scale) > 0)
    usable = ~np.logical_or.reduce(list(causes.values()))
    causes["mixed signs"] = _odd_signs(above, below, usable, peers, ratio)
    usable &= ~causes["mixed signs"]
    causes["group too small"] = usable & rule.too_few(peers, usable)
    usable &= ~causes["group too small"]

    ratios = divide(above, below)
    causes["ratio too extreme to compute"] = usable & (np.isnan(ratios) | (ratios == 0))
    usable &= ~causes["ratio too extreme to compute"]
    checked = _only(usable, ratios)
    median = peers.medians(checked)[peers.codes]
    centred = _centre(checked, median)
    weight = magnitude(above, below * median if ratio == "current" else below, u, scale)  # 4, 7
    score = centred * weight

    causes["group too small"] |= usable & rule.too_few(fenced, usable)
    usable &= ~causes["group too small"]
    fences = rule.fit(_only(usable, score), fenced, weight)
    unweighted = rule.fit(_only(usable, centred), fenced, np.ones(length)) if hybrid else None
    steps_out, floored = fences.steps_out(), fences.floored
    if unweighted:
        steps_out = np.minimum(steps_out, unweighted.steps_out())
        floored = floored | unweighted.floored
    alpha = choose_alpha(alpha, selections, _only(allowed, steps_out))
    lower, upper = fences.bounds(alpha)
    flagged = allowed & fences.outside(lower, upper)
    if unweighted:
        flagged &= unweighted.outside(*unweighted.bounds(alpha))
    causes |= {rule.floor_note: usable & floored, "not eligible": ~allowed}
    columns = {
        "score": score,
        "lower": lower,
        "upper": upper,
        "flagged": flagged,
        "quartile_score": steps_out,
        "alpha": alpha,
        "ratio": ratios,
        "median_ratio": median,
        "note": join_notes(causes, length),
    }
    return pd.DataFrame(columns, index_of(current), copy=False)


def _only(rows: Flags, values: Floats) -> Floats:
    return values if rows.all() else np.where(rows, values, np.nan)


def _centre(ratios: Floats, median: Floats) -> Floats:
    """Equation 3. A group of negative ratios is scored by their absolute values."""
    if (median < 0).any():
        ratios, median = np.abs(ratios), np.abs(median)
    return 100 * (ratios - median) / np.minimum(ratios, median)


def _odd_signs(above: Floats, below: Floats, usable: Flags, peers: Groups, ratio: str) -> Flags:
    """The pairs whose signs are not the commonest in their group; positive wins a tie.

    A change of sign between periods is always odd.
    """
    signs = 2 * (above < 0).astype(np.int8) + (below < 0)
    if not signs.any():
        return np.zeros(len(signs), bool)
    possible = np.array([0, 3] if ratio == "historical" else [0, 1, 2, 3])
    votes = [peers.sizes(usable & (signs == pattern)) for pattern in possible]
    return usable & (signs != possible[np.argmax(votes, axis=0)][peers.codes])
