"""Equations 2 to 5 of Nuccitelli (2012). Each takes numbers or arrays."""

from typing import Any

import numpy as np


def log_range(q1: Any, q3: Any, floor: float) -> Any:
    return np.maximum(np.log(q3) - np.log(q1), floor)


def suspicion(price: Any, q1: Any, q3: Any, floor: float) -> Any:
    """Equation 2: the distance from the nearer quartile, in interquartile ranges of log price."""
    outside = np.maximum(np.log(q1) - np.log(price), np.log(price) - np.log(q3))
    return np.maximum(outside, 0) / log_range(q1, q3, floor)


def bounds(q1: Any, q3: Any, c: Any, floor: float) -> tuple[Any, Any]:
    """Equation 3."""
    with np.errstate(over="ignore"):
        reach = np.exp(c * log_range(q1, q3, floor))
    return q1 / reach, q3 * reach


def potential_error(value: Any, net_mass: Any, median: Any) -> Any:
    """Equation 4."""
    return np.where((value > 0) & (net_mass > 0), np.abs(value - net_mass * median), np.nan)


def hyperbola_priority(suspicion: Any, error: Any, c: Any, d: Any, e: Any) -> Any:
    """Conditions 5 hold exactly where this exceeds 1."""
    excess = np.fmax(suspicion - c, 0)  # fmax also turns the NaN of an unscored record into 0
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.fmax(np.divide(excess * error, excess * d + e), 0)
