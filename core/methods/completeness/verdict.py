"""One month of one flow, held against what each trader's own past leads us to expect."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

REGULAR = 0.1  # a trader is regular if its chance of a month without trade is at most this
FAR = 3.0  # spreads, beyond which a month tells nothing of its trader's level
SHORT = 0.6  # however steady a trader is, this share of its usual month is never too little
_MOST = 0.8  # nor is this share of its value, in however few lines
LEAST_PANEL = 5  # with fewer regular traders, each has only its own past
_MOVEMENT_SPREAD = 0.15  # of a month's movement, before anyone has reported
_MARGIN = 0.35
_WIDEST_RATIO = 1e3


class Status(IntEnum):
    OK = 0
    MISSING = 1
    LOW = 2
    HIGH = 3
    NEW = 4


STATUS_NAMES = np.array([status.name.lower() for status in Status])


@dataclass(frozen=True)
class Measure:
    """What is expected of each trader's value, or its number of lines, in a month with trade."""

    usual: Floats  # the median at the trader's own season, before the movement; NaN if it is new
    spread: Floats  # of the logarithm
    trough: Floats  # the share of `usual` to which it fell in this month last year, at most 1
    movement: float  # the common movement, as the past foretells it


@dataclass(frozen=True)
class Outlook:
    value: Measure
    lines: Measure
    silence: Floats  # the chance of a month without trade


@dataclass(frozen=True)
class Verdict:
    status: NDArray[np.int8]
    far: Mask  # missing, or FAR from what was expected
    value: Floats  # the median of a month with trade
    lines: Floats
    movement: tuple[float, float]  # of value and of lines
    doubt: float  # the spread of the logarithm of the value's movement


def log_ratio(observed: Floats, expected: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return np.log(np.clip(observed / expected, 1 / _WIDEST_RATIO, _WIDEST_RATIO))


def judge(outlook: Outlook, value: Floats, lines: Floats) -> Verdict:
    """The movement comes only from traders who look complete, so most of them may be short."""
    reported, regular = lines > 0, outlook.silence <= REGULAR
    measures = (outlook.value, value), (outlook.lines, lines)
    movements = [measure.movement for measure, _ in measures]
    doubt = _MOVEMENT_SPREAD
    panel = np.flatnonzero(reported & regular & (outlook.value.usual > 0))
    for _ in range(2 if regular.sum() >= LEAST_PANEL else 0):
        gaps = [
            log_ratio(observed[panel], measure.usual[panel] * movement)
            for (measure, observed), movement in zip(measures, movements, strict=True)
        ]
        short = _is_short(gaps[0], outlook.value.spread[panel], doubt)
        short |= _is_short(gaps[1], outlook.lines.spread[panel], doubt)
        (movements[0], doubt), (movements[1], _) = (
            _movement(measure, observed, panel[~short], movement)
            for (measure, observed), movement in zip(measures, movements, strict=True)
        )
    expected = outlook.value.usual * movements[0], outlook.lines.usual * movements[1]
    low, far = np.zeros(len(value), bool), ~reported
    for (measure, observed), wanted in zip(measures, expected, strict=True):
        gap = log_ratio(observed, wanted)
        low |= _is_short(gap, measure.spread, 0) & (observed < SHORT * measure.trough * wanted)
        far |= abs(gap) > FAR * measure.spread
    low &= regular & (value < _MOST * expected[0])
    high = _is_short(-log_ratio(value, expected[0]), outlook.value.spread, 0)
    status = np.select(
        [reported & np.isnan(expected[1]), ~reported & regular, low, reported & high],
        [Status.NEW, Status.MISSING, Status.LOW, Status.HIGH],
    )
    return Verdict(status.astype(np.int8), far, *expected, (movements[0], movements[1]), doubt)


def _is_short(gap: Floats, spread: Floats, doubt: float) -> Mask:
    """The margin spares steady traders, so an erratic one needs no more than two spreads."""
    return gap < np.minimum(np.log(SHORT), -2 * np.sqrt(spread**2 + doubt**2) - _MARGIN)


def _movement(
    measure: Measure, observed: Floats, rows: NDArray[np.intp], about: float
) -> tuple[float, float]:
    """A geometric mean of ratios in which steady traders count most, and its spread."""
    spread = measure.spread[rows]
    reach = 2 * np.sqrt(spread**2 + _MOVEMENT_SPREAD**2)
    gaps = np.clip(log_ratio(observed[rows], measure.usual[rows] * about), -reach, reach)
    weights, prior = 1 / (spread**2 + 0.1**2), _MOVEMENT_SPREAD**-2
    precision = weights.sum() + prior
    step = (weights @ gaps + prior * np.log(measure.movement / about)) / precision
    return float(about * np.exp(step)), float(precision**-0.5)
