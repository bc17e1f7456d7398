"""Does the trader or the country explain a commodity's prices? (Nuccitelli, 2012, section 2.1)"""

import numpy as np
import pandas as pd
from scipy.special import fdtrc

FACTORS = ("country", "trader")
DECISIVE_SHARE = 0.45
SIGNIFICANCE = 0.05
_DOMAIN = ["flow", "commodity"]


def analyse_variance(priced: pd.DataFrame, min_count: int) -> pd.DataFrame:
    """A one-way ANOVA of log price for each eligible flow, commodity and factor."""
    priced = priced.assign(log_price=np.log(priced["price"]))
    found = pd.concat([_one_way(priced, f, min_count) for f in FACTORS], ignore_index=True)
    share = found["explained"].where(
        (found["p_value"] < SIGNIFICANCE) & (found["explained"] >= DECISIVE_SHARE)
    )
    rank = share.groupby([found[key] for key in _DOMAIN]).rank(method="first", ascending=False)
    return found.assign(decisive=rank == 1)


def _one_way(priced: pd.DataFrame, factor: str, min_count: int) -> pd.DataFrame:
    groups = priced.groupby([*_DOMAIN, factor], observed=True)["log_price"]
    levels = groups.agg(["size", "mean", "var"]).query("size >= @min_count")
    levels["sum"] = levels["size"] * levels["mean"]
    by_domain = levels.groupby(_DOMAIN, observed=True)
    grand = by_domain["sum"].transform("sum") / by_domain["size"].transform("sum")
    parts = pd.DataFrame(
        {
            "levels": 1,
            "records": levels["size"],
            "between": levels["size"] * (levels["mean"] - grand) ** 2,
            "within": (levels["size"] - 1) * levels["var"],
        }
    )
    sums = parts.groupby(_DOMAIN, observed=True).sum().query("levels >= 2").reset_index()
    k, n = sums["levels"], sums["records"]
    # Where every price is the same, the sums of squares are rounding noise.
    total = (sums["between"] + sums["within"]).where(lambda squares: squares > 1e-20 * n)
    f = (sums["between"] / (k - 1)) / (sums["within"] / (n - k))
    table = sums[[*_DOMAIN, "levels", "records"]].astype(dict.fromkeys(_DOMAIN, "str"))
    p_value = pd.Series(fdtrc(k - 1, n - k, f)).where(total.notna())
    return table.assign(factor=factor, explained=sums["between"] / total, p_value=p_value)
