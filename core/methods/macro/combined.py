"""Several scores of one estimate made into one (Farwell 2010, equations 24 to 28)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from core.errors import InputError, raise_problems
from core.methods.macro.cutoffs import Cutoffs, all_limits
from core.methods.macro.groups import divide
from core.methods.macro.inputs import (
    Floats,
    as_flags,
    check_choice,
    check_number,
    number_column,
    require_columns,
)

METHODS = ("ellipsoid", "euclidean", "rms", "maximum")


def combine_scores(
    scores: pd.DataFrame,
    *,
    method: str = "ellipsoid",
    weights: Mapping[str, float] | None = None,
    cutoffs: Cutoffs | None = None,
    alpha: float | None = None,
    eligible: ArrayLike | None = None,
    skip_missing: bool = False,
) -> pd.Series:
    """One score a row from a frame with a score in each column.

    Args:
        method: "euclidean", "rms" (root mean square) or "maximum" of the weighted scores; or
            "ellipsoid", which is above 1 for a row outside the ellipsoid.
        weights: By column; 1 by default. The ellipsoid takes none.
        cutoffs: The ellipsoid's radii by column: a size, or (lower, upper) with None for a tail
            that does not count.
        alpha: In place of `cutoffs`, each radius is alpha times the column's median size.
        eligible: False for rows that fail a sensitivity measure. They score 0.
        skip_missing: Combine the scores that a row has. By default one that is empty makes the
            result empty.
    """
    check_choice("method", method, METHODS)
    require_columns(scores, [])
    if scores.columns.empty:
        raise InputError("scores has no columns. Give a column for each score to combine.")
    values = np.column_stack([number_column(scores, name) for name in scores])
    known = ~np.isnan(values)
    factors = np.ones(values.shape[1])
    if method == "ellipsoid":
        if weights is not None:
            raise InputError("The ellipsoid is shaped by its radii. Leave out weights.")
        lower, upper = np.array(list(ellipsoid_radii(scores, cutoffs, alpha).values())).T
        values = values / np.where(values < 0, lower, upper)
    elif cutoffs is not None or alpha is not None:
        raise InputError(f"cutoffs and alpha shape the ellipsoid. For {method!r}, give weights.")
    else:
        factors = _weights(list(scores), weights or {})
    sizes = np.where(known, np.abs(values * factors), 0)
    combined = sizes.max(axis=1) if method == "maximum" else np.hypot.reduce(sizes, axis=1)
    if method == "rms":
        combined = divide(combined, np.sqrt(known @ factors**2))
    if eligible is not None:
        combined[~as_flags(eligible, "eligible", len(scores))] = 0
    combined[~(known.any(axis=1) if skip_missing else known.all(axis=1))] = np.nan
    return pd.Series(combined, scores.index, name="score")


def _weights(names: list[str], weights: Mapping[str, float]) -> Floats:
    for name, weight in weights.items():
        check_choice("A name in weights", name, names)
        check_number(f"The weight of {name!r}", weight)
    return np.array([weights.get(name, 1.0) for name in names], float)


def ellipsoid_radii(
    scores: pd.DataFrame, cutoffs: Cutoffs | None = None, alpha: float | None = None
) -> dict[str, tuple[float, float]]:
    """Where the ellipsoid crosses each score's axis, below and above zero."""
    if (cutoffs is None) == (alpha is None):
        raise InputError("The ellipsoid needs radii. Give either cutoffs or alpha.")
    if cutoffs is None:  # equation 28
        check_number("alpha", alpha, 1)
        sizes = {name: pd.Series(np.abs(number_column(scores, name))).dropna() for name in scores}
        cutoffs = {name: alpha * s.median() if len(s) else np.inf for name, s in sizes.items()}
    radii = all_limits(list(scores), cutoffs)
    raise_problems(
        f"The radius for {name!r} is 0"
        + (", as most of its scores are" if alpha else "")
        + ". Give cutoffs other than 0."
        for name, ends in radii.items()
        if 0 in ends
    )
    return radii


def ellipse_outline(
    across: tuple[float, float], up: tuple[float, float], reach: float
) -> tuple[Floats, Floats]:
    """The x and y of the curve on which two scores combine to 1, given their radii.

    On a side that has no limit the curve runs straight out to `reach`.
    """
    turn = np.linspace(0, 2 * np.pi, 181)

    def coordinates(unit: Floats, radii: tuple[float, float]) -> Floats:
        radius = np.where(unit < 0, -radii[0], radii[1])
        unit = unit.round(12)
        return np.where(np.isinf(radius), np.sign(unit) * reach, unit * np.nan_to_num(radius))

    return coordinates(np.cos(turn), across), coordinates(np.sin(turn), up)
