"""How much of the total score lies in how few estimates (Farwell 2010, section 6.7)."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from core.methods.macro.groups import Groups, divide
from core.methods.macro.inputs import Floats, as_numbers, index_of


def cost_benefit(scores: ArrayLike) -> pd.DataFrame:
    """The cost-benefit curve: what editing the largest scores first would cover.

    One row a score, largest first, under its own index label: `rank`, `size`, `cumulative`, and
    the shares `cost` (of the estimates) and `benefit` (of the summed sizes). Empty scores come
    last and are not ranked.
    """
    size = pd.Series(np.abs(as_numbers(scores, "scores")), index_of(scores))
    size = size.sort_values(ascending=False, kind="stable")
    rank = size.rank(method="first", ascending=False)
    cumulative = size.cumsum()
    columns = {
        "rank": rank.astype("Int64"),
        "size": size,
        "cumulative": cumulative,
        "cost": rank / size.count(),
        "benefit": cumulative / cumulative.max(),
    }
    return pd.DataFrame(columns)


def gini_index(scores: ArrayLike) -> float:
    """Twice the area between the cost-benefit curve and the diagonal.

    It is 0 when all sizes are equal, 1 - 1/n when one of n has it all, and NaN when all are zero.
    """
    values = as_numbers(scores, "scores")
    return float(gini_by_group(values, Groups.single(len(values)))[0]) if len(values) else np.nan


def gini_by_group(scores: Floats, groups: Groups) -> Floats:
    sizes, counts = groups.sort(np.abs(scores)), groups.sizes(~np.isnan(scores))
    group = np.repeat(np.arange(groups.count), counts)
    rank = np.arange(1, len(sizes) + 1) - (np.cumsum(counts) - counts)[group]
    spread = np.bincount(group, (2 * rank - counts[group] - 1) * sizes, groups.count)
    total = np.bincount(group, sizes, groups.count).astype(float)
    return divide(spread.astype(float), counts * total)
