"""Cut-offs to start from: round figures that treat halving and doubling alike."""

import math
from typing import Any

import numpy as np
import pandas as pd

from core.methods.macro.cutoffs import beyond, eligible_rows, limits, score_column
from core.methods.macro.hierarchy import TOTAL, all_levels
from core.methods.macro.inputs import Floats, Names, check_count, number_column

DOUBLING = 100.0  # per cent; below the total, no suggestion asks for more
_SLACK = 0.6  # a cut-off may be rounded down to this share of its exact value
_LARGEST = 1e11  # stands for the size of a fall to zero


def mirrored(rise: float) -> float:
    """The size of the fall that undoes a rise, both in per cent: 50 for 100."""
    return 100 * rise / (100 + rise)


def sizes_as_rises(scores: Floats) -> Floats:
    """Each fall as the rise that would undo it."""
    left = np.maximum(100 + scores, 1e4 / _LARGEST)
    return np.where(scores < 0, -100 * np.maximum(scores, -100) / left, scores)


def suggest_cutoffs(
    scored: pd.DataFrame,
    *,
    levels: Names,
    selections: int,
    relative: bool = True,
    exact: bool = True,
) -> dict[str, Any]:
    """Cut-offs that put `selections` estimates in the top category; a few more unless `exact`.

    Each level, from the highest down, keeps the same share of what the levels above it kept. If the
    scores are `relative` to their own expectations, falls get the mirror of the cut-off for rises,
    and whatever has doubled or halved passes. The total's cut-off then keeps the largest impacts.
    """
    check_count("selections", selections)
    scores = {name: number_column(scored, score_column(name)) for name in all_levels(levels)}
    sizes = {name: sizes_as_rises(s) if relative else np.abs(s) for name, s in scores.items()}
    kept = eligible_rows(scored) & np.logical_and.reduce([size > 0 for size in sizes.values()])
    cutoffs = {}
    for done, (level, size) in enumerate(sizes.items()):
        share = min(1.0, max(selections, 1) / max(kept.sum(), 1)) ** (1 / (len(sizes) - done))
        _, least = _gap(size[kept], round(share * kept.sum()))
        if relative and least > DOUBLING:
            cutoffs[level] = [-mirrored(DOUBLING), DOUBLING]
        else:
            cutoffs[level] = _round_cutoff(_SLACK * least, least, relative)
        kept &= beyond(scores[level], limits(level, cutoffs[level]))
    # Only the total is set anew, so whatever passes the lower levels competes.
    kept = eligible_rows(scored) & (sizes[TOTAL] > 0)
    for level in list(scores)[1:]:
        kept &= beyond(scores[level], limits(level, cutoffs[level]))
    left_out, least = _gap(sizes[TOTAL][kept], selections)
    lowest = max(left_out, _SLACK * least) if exact else _SLACK * least
    return cutoffs | {TOTAL: _round_cutoff(lowest, least, relative)}


def _gap(sizes: Floats, count: int) -> tuple[float, float]:
    """The largest size to leave out and the least to take. Sizes that tie are taken together."""
    if not (count and len(sizes)):
        largest = float(sizes.max(initial=0))
        return largest, 2 * largest or 2.0
    place = max(len(sizes) - count, 0)
    least = float(np.partition(sizes, place)[place])
    return float(sizes[sizes < least * (1 - 1e-6)].max(initial=0)), least


def _round_cutoff(low: float, high: float, relative: bool) -> Any:
    """The figure with the fewest digits between these, and its mirror if that differs."""
    low, high = low * (1 + 1e-9), high * (1 - 2e-7)  # so that no score lies on the cut-off
    rise = high
    for digits in range(1, 10):
        unit = 10.0 ** (math.floor(math.log10(high)) + 1 - digits)
        if (rise := float(f"{math.floor(high / unit) * unit:.{digits}g}")) > low:
            break
    if not relative:
        return rise
    falls = (float(f"{mirrored(rise):.{digits}g}") for digits in range(2, 16))
    fall = next((f for f in falls if mirrored(low) < f < mirrored(high)), mirrored(rise))
    return rise if fall == rise else [-fall, rise]
