"""Estimates that have gone, or nearly: the error that scores and ratios are worst at finding."""

import numpy as np

from core.methods.macro.groups import Groups, divide
from core.methods.macro.inputs import Flags, Floats

LEFT = 0.1  # of its expectation, at most, in an estimate that has collapsed
_LARGE_SHARE = 0.01


def collapses(
    observed: Floats, expected: Floats, items: Groups, eligible: Flags, at_least: int
) -> Flags:
    """The collapses that matter: all those of large estimates, and the `at_least` largest.

    An estimate with no figure has collapsed. Its size is its share of its item's expected total,
    and it is large if that is among the largest tenth, or 1% or more.
    """
    share = divide(expected, items.sums(np.abs(expected))[items.codes])
    known = eligible & (share > 0)
    fallen = known & (np.isnan(observed) | (np.abs(observed) <= LEFT * expected))
    if not fallen.any():
        return fallen
    large = min(np.quantile(share[known], 0.9, method="lower"), _LARGE_SHARE)
    chosen = fallen & (share >= large)
    chosen[np.flatnonzero(fallen)[np.argsort(-share[fallen], kind="stable")[:at_least]]] = True
    return chosen
