"""Trials of the completeness check: traders are removed from complete months, or cut to a tenth."""

from collections.abc import Iterable
from itertools import product

import numpy as np
import pandas as pd

from core.methods.completeness.months import Months
from core.methods.completeness.outlook import MONTHS
from core.methods.completeness.traders import compare_traders, expect_traders, total_limits

KEYS = ["flow", "trader"]
GROUPS = 5  # a trial harms one of these
HARMS = ("removed", "a tenth of the lines", "a tenth of each value")


def trials(records: pd.DataFrame, months: Iterable[str]) -> pd.DataFrame:
    """A row for each trial and trader.

    In each month, every trader with trade in it and in the twelve before suffers each harm once.
    """
    totals = records.groupby([*KEYS, "period"])["value"].agg(["sum", "size"]).unstack(fill_value=0)
    value, lines, rng, found = totals["sum"], totals["size"], np.random.default_rng(0), []
    keys = value.index.to_frame(index=False)
    for month in months:
        before = value.columns[value.columns < month][-MONTHS:]
        past = Months(keys, value[before].to_numpy().T, lines[before].to_numpy().T)
        expected, own = expect_traders(past), records[records["period"] == month]
        trader = value.index.get_indexer(pd.MultiIndex.from_frame(own[KEYS]))
        truth, last = value[month].to_numpy(), past.value[-1]
        steady = (past.lines[-12:] > 0).all(axis=0)
        place = rng.permutation(len(keys))
        for group, turn in product(range(GROUPS), range(len(HARMS))):
            harmed = steady & (truth > 0) & (place % GROUPS == group)
            harm = np.where(harmed, (place // GROUPS + turn) % len(HARMS), -1)
            kept = (harm[trader] != 0) & ((harm[trader] != 1) | (rng.random(len(own)) < 0.1))
            amounts = own["value"].fillna(0).to_numpy() * np.where(harm[trader] == 2, 0.1, 1)
            table = expected.assign(
                observed=np.bincount(trader[kept], amounts[kept], len(keys)),
                lines=np.bincount(trader[kept], minlength=len(keys)),
            )
            whole = pd.DataFrame({"now": truth, "last": last})
            whole = whole.mul(~harmed & (last > 0) & (truth > 0), axis=0)
            sums = whole.groupby(keys["flow"]).transform("sum")
            found.append(
                compare_traders(table).assign(
                    trial=f"{month} {group} {turn}",
                    truth=truth,
                    harm=harm,
                    steady=steady,
                    baseline=last * sums["now"] / sums["last"],
                )
            )
    return pd.concat(found, ignore_index=True)


def measures(found: pd.DataFrame) -> dict[str, float]:
    """The baseline is last month's value times the ratio of means of the unharmed traders.

    `found` weighs removals as much as both kinds of cut. A false alarm is an unharmed trader called
    short, among those with trade in the month or in each of the last twelve.
    """
    short, is_harmed = found["status"].isin(["missing", "low"]), found["harm"] >= 0
    harmed, active = found[is_harmed], (found["truth"] > 0) | found["steady"] | short
    error = {
        name: (harmed[name] - harmed["truth"]).abs().sum() for name in ("expected", "baseline")
    }
    covered = []
    for _, own in found[short & is_harmed].groupby(["trial", "flow"]):
        lower, upper = total_limits(own)
        covered.append(lower <= (own["truth"] - own["observed"]).sum() <= upper)
    return {
        "found": (short[found["harm"] == 0].mean() + short[found["harm"] > 0].mean()) / 2,
        "false alarms": short[~is_harmed & active].mean(),
        "error": error["expected"] / error["baseline"],
        "covered": harmed["truth"].between(harmed["lower"], harmed["upper"]).mean(),
        "totals covered": float(np.mean(covered)),
    }
