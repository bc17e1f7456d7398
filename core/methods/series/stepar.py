"""A time trend with a stepwise autoregression on its residuals, as in SAS's PROC FORECAST."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from numbers import Integral, Real

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.special import fdtri, ndtri

from core.errors import InputError, raise_problems
from core.methods.series.stepar_kernels import forecast_rows
from core.parallel import Progress, map_pieces

Floats = NDArray[np.float64]

ENTRY_LEVEL, STAY_LEVEL = 0.20, 0.05
ROWS_A_PIECE = 16_384
TREND_NAMES = ("Constant level", "Linear trend", "Quadratic trend")
# Run files know a model only by its name, so these names are part of their format.
TREND_ONLY = tuple(f"{trend}, no autoregression" for trend in TREND_NAMES)


@dataclass(frozen=True)
class SteparResult:
    """One row a series. A series too short to fit has NaN figures and `df` 0."""

    forecast: Floats  # these four are series x lead
    lower: Floats
    upper: Floats
    stderr: Floats
    trend: Floats  # coefficients of 1, t and t squared, for t = 1..n
    ar: Floats  # coefficients of lags 1, 2, ...; 0 for a lag left out
    sigma: Floats
    df: NDArray[np.int64]

    def describe(self, row: int) -> str:
        """The model of one series, in words."""
        if self.df[row] == 0:
            return "No model: too few values"
        degree = self.trend.shape[1] - 1
        lags = [str(k + 1) for k in np.flatnonzero(self.ar[row])]
        if not lags:
            return TREND_ONLY[degree]
        trend = TREND_NAMES[degree]
        return f"{trend}, autoregression at lag{'s' * (len(lags) > 1)} {', '.join(lags)}"


def stepar(
    history: ArrayLike,
    *,
    trend: int = 2,
    lags: int = 12,
    lead: int = 1,
    level: float = 0.95,
    workers: int | None = None,
    progress: Progress | None = None,
) -> SteparResult:
    """Forecast many series by stepwise autoregression.

    `history` has a series a row, oldest value first; NaN and infinite values are gaps.
    `trend` counts the trend's terms: 1 constant, 2 linear, 3 quadratic. Lags up to `lags` are
    tried. The result's `.forecast`, `.lower` and `.upper` are series x `lead`, with limits at
    confidence `level`; they are NaN for a series with no more values than trend terms.
    `workers` defaults to all cores, and `progress` is told the share done.
    """
    raise_problems(stepar_problems(trend, lags, lead, level, workers))
    table = as_rows(history, "history")
    df = np.arange(table.shape[1] + 1)
    critical = (fdtri(1, df, 1 - ENTRY_LEVEL), fdtri(1, df, 1 - STAY_LEVEL))
    fit = partial(_fit, trend=int(trend), lags=int(lags), lead=int(lead), critical=critical)
    pieces = [table[i : i + ROWS_A_PIECE] for i in range(0, len(table) or 1, ROWS_A_PIECE)]
    results = map_pieces(fit, pieces, workers=workers, progress=progress)
    forecast, stderr, *model = map(np.concatenate, zip(*results, strict=True))
    margin = ndtri((1 + level) / 2) * stderr
    return SteparResult(forecast, forecast - margin, forecast + margin, stderr, *model)


def as_rows(values: ArrayLike, name: str) -> Floats:
    """Read a table of numbers with a series a row; a single series is one row."""
    try:
        if isinstance(values, pd.Series | pd.DataFrame):
            # NumPy cannot read pandas' own missing value.
            raw = values.to_numpy()
            values = np.where(pd.isna(raw), np.nan, raw) if raw.dtype == object else raw
        table = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{name} cannot be read ({error}). Give rows of numbers, all of one length; "
            "pad the start of a shorter series with NaN."
        ) from None
    if table.ndim not in (1, 2):
        raise InputError(f"{name} has shape {table.shape}. Give a table with a series a row.")
    return np.atleast_2d(table)


def _fit(
    rows: Floats, *, trend: int, lags: int, lead: int, critical: tuple[Floats, Floats]
) -> tuple[NDArray, ...]:
    count, n = rows.shape
    residuals, psi = np.zeros((2, n + lead))
    scratch = (np.zeros((4, 4)), np.zeros((lags + 1, lags + 1)), residuals, psi)
    out = (
        np.full((count, lead), np.nan),
        np.full((count, lead), np.nan),
        np.full((count, trend), np.nan),
        np.zeros((count, lags)),
        np.full(count, np.nan),
        np.zeros(count, dtype=np.int64),
    )
    # Always one layout and read-only, so that the kernels compile once for every caller.
    rows = np.require(rows, requirements=["C", "A"]).view()
    rows.flags.writeable = False
    forecast_rows(rows, trend, critical, scratch, out)
    return out


def stepar_problems(
    trend: int, lags: int, lead: int, level: float, workers: int | None
) -> Iterator[str]:
    if not isinstance(trend, Integral) or not 1 <= trend <= 3:
        yield f"trend is {trend!r}. Give 1 (constant), 2 (linear) or 3 (quadratic)."
    wholes = [
        ("lags", lags, 0),
        ("lead", lead, 1),
        ("workers", 1 if workers is None else workers, 1),
    ]
    for name, value, least in wholes:
        if not isinstance(value, Integral) or value < least:
            yield f"{name} is {value!r}. Give a whole number, {least} or more."
    if not isinstance(level, Real) or not 0 < level < 1:
        yield f"level is {level!r}. Give a share between 0 and 1, such as 0.95."
