"""The basic scores, (observed - expected) / scaling value (Farwell 2010, table 2.1)."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from core.methods.macro.groups import Groups, divide, per_cent
from core.methods.macro.inputs import as_numbers, index_of


def basic_scores(
    observed: ArrayLike,
    previous: ArrayLike | None = None,
    *,
    groups: Any = None,
    quartiles: str = "type7",
) -> pd.DataFrame:
    """Compare each estimate (a total, a ratio or a standard error) with the rest of its group.

    Returns one row an estimate, empty where a score is undefined:

    - `movement`: per cent change on `previous`, if that is given;
    - `z`: standard deviations from the mean;
    - `robust_z`: interquartile ranges from the median;
    - `from_mean`, `from_median`: per cent difference from the mean and from the median.

    `groups` is a label for each estimate, or a frame of labels.
    """
    values = as_numbers(observed, "observed")
    scores = {}
    if previous is not None:
        before = as_numbers(previous, "previous", len(values))
        scores["movement"] = per_cent(values - before, before)
    peers = Groups.by(groups, len(values))
    values, rows = np.where(peers.unlabelled, np.nan, values), peers.codes
    count = peers.sizes(~np.isnan(values)).astype(float)
    q1, median, q3 = (q[rows] for q in peers.quantiles(values, [0.25, 0.5, 0.75], quartiles))
    mean = divide(peers.sums(values), count)[rows]
    # Measured from the median, equal values have a deviation of exactly zero.
    centred = values - median
    gap = centred - divide(peers.sums(centred), count)[rows]
    scores["z"] = divide(gap, np.sqrt(divide(peers.sums(gap**2), count - 1))[rows])
    scores["robust_z"] = divide(centred, q3 - q1)
    scores["from_mean"] = per_cent(gap, mean)
    scores["from_median"] = per_cent(centred, median)
    return pd.DataFrame(scores, index_of(observed))
