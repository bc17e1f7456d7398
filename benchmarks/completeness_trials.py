"""Trials of the completeness check: traders are removed from complete months, or cut to a tenth."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from core.methods.completeness.months import Months
from core.methods.completeness.outlook import MONTHS
from core.methods.completeness.traders import compare_traders, expect_traders, total_limits

KEYS = ["flow", "trader"]
SHARE = 0.1  # of the traders are removed, and as many are cut


def trials(records: pd.DataFrame, months: Iterable[str], repeats: int = 5) -> pd.DataFrame:
    """A row for each trial and trader who was active in each of the last twelve months."""
    totals = records.groupby([*KEYS, "period"])["value"].agg(["sum", "size"]).unstack(fill_value=0)
    value, lines, rng, found = totals["sum"], totals["size"], np.random.default_rng(0), []
    for month in months:
        before = value.columns[value.columns < month][-MONTHS:]
        past = Months(
            value.index.to_frame(index=False), value[before].T.values, lines[before].T.values
        )
        expected = expect_traders(past)
        own = records[records["period"] == month]
        trader = value.index.get_indexer(pd.MultiIndex.from_frame(own[KEYS]))
        truth, last = value[month].to_numpy(), past.value[-1]
        steady = (past.lines[-12:] > 0).all(axis=0)
        for repeat in range(repeats):
            draw = np.where(steady & (truth > 0), rng.random(len(value)), 1)
            removed, cut = draw < SHARE, (draw >= SHARE) & (draw < 2 * SHARE)
            # A cut is a tenth of the lines in every other trial, and else a tenth of each value.
            kept = ~removed[trader] & ~(
                cut[trader] & (rng.random(len(own)) > 0.1) & (repeat % 2 > 0)
            )
            amounts = own["value"].fillna(0) * np.where(cut[trader] & (repeat % 2 == 0), 0.1, 1)
            table = expected.assign(
                observed=np.bincount(trader[kept], amounts[kept], len(value)),
                lines=np.bincount(trader[kept], minlength=len(value)),
            )
            whole = pd.DataFrame({"now": truth, "last": last}).mul(
                ~removed & ~cut & (last > 0) & (truth > 0), axis=0
            )
            sums = whole.groupby(table["flow"]).transform("sum")
            found.append(
                compare_traders(table).assign(
                    trial=f"{month} {repeat}",
                    truth=truth,
                    harmed=removed | cut,
                    steady=steady,
                    baseline=last * sums["now"] / sums["last"],
                )
            )
    return pd.concat(found, ignore_index=True)


def measures(found: pd.DataFrame) -> dict[str, float]:
    """The baseline is last month's value times the ratio of means of the unharmed traders."""
    short = found["status"].isin(["missing", "low"])
    harmed, others = found[found["harmed"]], ~found["harmed"] & (found["truth"] > 0)
    error = {
        name: (harmed[name] - harmed["truth"]).abs().sum() for name in ("expected", "baseline")
    }
    covered = []
    for _, own in found[short & found["harmed"]].groupby(["trial", "flow"]):
        lower, upper = total_limits(own)
        covered.append(lower <= (own["truth"] - own["observed"]).sum() <= upper)
    return {
        "found": short[found["harmed"]].mean(),
        "false alarms": short[~found["harmed"] & (others | found["steady"] | short)].mean(),
        "error": error["expected"] / error["baseline"],
        "covered": harmed["truth"].between(harmed["lower"], harmed["upper"]).mean(),
        "totals covered": float(np.mean(covered)),
    }
