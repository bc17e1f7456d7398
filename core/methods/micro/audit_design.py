"""Drawing the audit sample in several goes, and what precision a size buys."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

Floats = NDArray[np.float64]
LEVEL = 0.95


@dataclass(frozen=True)
class Frame:
    """The unselected records, and what earlier draws did."""

    weight: Floats  # see `sampling_weights`
    chance: Floats  # of having been drawn by now; 0 for one that no draw could reach
    sampled: NDArray[np.bool_]


@dataclass(frozen=True)
class Draw:
    now: Floats  # each record's chance in this draw; they add up to its size
    overall: Floats  # in this or any earlier draw, which is what the estimate needs
    deepens: bool  # it gives another chance to records that had one


def needed_for_new(frame: Frame) -> int:
    """The draw that gives the records without a chance one as high as the others had."""
    by_chance, new = (frame.chance > 0) & (frame.chance < 1), frame.chance == 0
    if not by_chance.any():
        return int(new.sum())
    rate = frame.chance[by_chance].sum() / frame.weight[by_chance].sum()
    return math.ceil(round(np.minimum(1, rate * frame.weight[new]).sum(), 9))


def plan_draw(frame: Frame, n: int) -> Draw:
    """A draw of n more records, which raises each overall chance p to a multiple k of its weight w.

    A record not yet sampled gets (k w - p) / (1 - p). A draw that is no larger than the new
    records need is made among them alone.
    """
    open_ = frame.chance == 0 if n <= needed_for_new(frame) else frame.chance < 1
    weight, before = frame.weight[open_], frame.chance[open_]
    free = ~frame.sampled[open_]

    def chances(log_k: float) -> Floats:
        return np.clip((math.exp(log_k) * weight - before) / (1 - before), 0, 1)

    added = np.zeros(len(open_))
    if n >= free.sum():
        added[open_] = 1
    else:
        low, high = math.log(0.5 / weight.sum()), math.log(2 / weight.min())
        log_k = brentq(lambda k: chances(k)[free].sum() - n, low, high, xtol=1e-13)
        added[open_] = chances(log_k)
    overall = np.where(added == 1, 1, frame.chance + (1 - frame.chance) * added)
    return Draw(np.where(frame.sampled, 0, added), overall, bool(added[frame.chance > 0].any()))


def level_after(looks: int) -> float:
    """The level to work at once the sample has been enlarged, this often, with results in view.

    Each look halves the share of samples whose upper limit may be too low. The shares add up to
    under 5%, so the limit holds at 95% however the time to stop was chosen.
    """
    return 1 - (1 - LEVEL) / 2**looks


def best_limit(chance: Floats, size: Floats, level: float) -> float:
    """The upper limit to be expected if no error is found: that of a Poisson count of zero, times
    what one wholly wrong record would weigh. See `audit_interval.Estimator`.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        amount = np.where(chance > 0, np.nan_to_num(np.abs(size)) * (1 / chance - 1), 0)
    total = chance @ amount
    return float(-math.log((1 - level) / 2) * (chance @ amount**2) / total) if total else 0.0
