"""Declarations against a second source. The two always differ, so what counts is a change."""

import numpy as np
import pandas as pd

from core.methods.completeness.traders import limits
from core.methods.completeness.verdict import LEAST_PANEL, STATUS_NAMES, Floats, Status

MONTHS = 12  # of history
_FAR = 3.5  # spreads
_LEAST_CHANGE = np.log(1.25)
_SELDOM = 0.2  # nothing declared is a finding only where that is this rare
_POOLED_MONTHS = 3  # the weight of the other keys' spread in a key's own
_MAD_TO_SPREAD = 1.4826


def expect_from_source(declared: Floats, source: Floats) -> pd.DataFrame:
    """For each key: `source`, the usual `ratio` to it, its `spread`, `silence` and `months`.

    The arrays have a row a month, the checked one last, and a column a key. NaN is not known.
    """
    with np.errstate(all="ignore"):
        every = np.where((declared > 0) & (source > 0), np.log(declared / source), np.nan)
    gaps = pd.DataFrame(every[:-1])
    months, usual = gaps.count().to_numpy(), gaps.median().to_numpy(float)
    variance = np.nan_to_num(_spread(gaps - usual, months) ** 2)
    # A key without a past is held to the gap of the others: as it was, or else as it is.
    others = pd.Series(usual if (months > 0).sum() >= LEAST_PANEL else every[-1]).dropna()
    common = others.median() if len(others) >= LEAST_PANEL else np.nan
    between = _MAD_TO_SPREAD * (others - common).abs().median() if common == common else np.nan
    pooled = np.median(variance[months >= 3]) if (months >= 3).any() else np.fmin(between, 0.5) ** 2
    own = np.maximum(months - 1, 0)
    variance = (own * variance + _POOLED_MONTHS * pooled) / (own + _POOLED_MONTHS)
    spread = np.sqrt(variance * (1 + 1.5 / np.maximum(months, 1)))  # the median is uncertain too
    due = (source[:-1] > 0) & ~np.isnan(declared[:-1])
    silent = due & ~(declared[:-1] > 0)
    anyone = silent.sum() / max(due.sum(), 1)
    return pd.DataFrame(
        {
            "source": source[-1],
            "ratio": np.exp(np.where(months > 0, usual, common)),
            "spread": np.where(months > 0, spread, np.hypot(between, np.sqrt(pooled))),
            "silence": (silent.sum(axis=0) + anyone) / (due.sum(axis=0) + 1),
            "months": months,
        }
    )


def _spread(deviations: pd.DataFrame, months: np.ndarray) -> Floats:
    """A root mean square in which a wild month counts as three robust spreads at most."""
    sizes = deviations.abs()
    capped = np.minimum(sizes, 3 * _MAD_TO_SPREAD * sizes.median().to_numpy(float))
    return np.sqrt(np.nansum(capped**2, axis=0) / np.maximum(months - 1, 1))


def compare_with_source(table: pd.DataFrame) -> pd.DataFrame:
    """Adds to `expect_from_source`'s columns and `observed` the verdict on each key."""
    observed, spread = table["observed"].to_numpy(float), table["spread"].to_numpy(float)
    source = table["source"].where(table["source"] > 0)
    expected = (source * table["ratio"]).to_numpy(float)
    with np.errstate(all="ignore"):
        change = np.log(observed / expected)
    far = (observed > 0) & (abs(change) > np.maximum(_FAR * spread, _LEAST_CHANGE))
    missing = (observed <= 0) & (expected > 0) & (table["silence"] <= _SELDOM)
    status = np.select(
        [missing, far & (change < 0), far, (table["months"] == 0) & (observed > 0)],
        [Status.MISSING, Status.LOW, Status.HIGH, Status.NEW],
    )
    lower, upper = limits(expected, spread)
    return table.assign(
        expected=expected,
        status=STATUS_NAMES[status],
        stake=np.where(missing | far, abs(observed - expected), 0),
        lower=lower,
        upper=upper,
    )
