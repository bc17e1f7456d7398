"""Collapses found in real trade, and published figures flagged, by `forecast` and TERROR.

Each checked series with trade in the month has its new value divided by 1,000, and then set to 0.
The checks run at their defaults, without a threshold or a budget.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.falls_data import data_sets
from core.methods.series.expectations import expect, with_new_values
from core.methods.series.findings import judge
from core.methods.series.settings import SeriesSettings

CHECKS = {
    "forecast --no-falls": SeriesSettings(falls=False),
    "forecast": SeriesSettings(),
    "terror": SeriesSettings("terror"),
}
LEAST_FOUND, LEAST_FOUND_LARGEST = 75, 90
MOST_FLAGGED = {"forecast": 4, "terror": 6}


def trials(rows, check):
    """A row for each checked series of one month."""
    table = expect(rows, check, np.zeros(len(rows), bool))
    checked = table["t"].notna().to_numpy()
    table, size = table[checked], rows[checked, :-1].mean(axis=1)
    observed = table["observed"].to_numpy()
    flagged = {
        name: judge(with_new_values(table, factor * observed), check)["flagged"]
        for name, factor in (("published", 1), ("thousandth", 0.001), ("zero", 0))
    }
    return pd.DataFrame(flagged).assign(traded=observed > 0, largest=size >= np.quantile(size, 0.9))


def figures(series, months, check):
    """Per cents over these months, which count from 1."""
    found = [trials(series[:, :month], check) for month in months]
    worst = max(month["published"].mean() for month in found)
    pooled = pd.concat(found)
    traded = pooled[pooled["traded"]]
    largest = traded[traded["largest"]]
    return {
        "checked": len(pooled),
        "falls": 100 * traded["thousandth"].mean(),
        "largest tenth": 100 * largest["thousandth"].mean(),
        "published": 100 * pooled["published"].mean(),
        "worst month": 100 * worst,
        "zeros": 100 * traded["zero"].mean(),
        "zeros, largest": 100 * largest["zero"].mean(),
    }


def meets_targets(found, method):
    return (
        found["falls"] >= LEAST_FOUND
        and found["largest tenth"] >= LEAST_FOUND_LARGEST
        and found["published"] <= MOST_FLAGGED[method]
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shared", type=Path, default=Path("../shared"))
    parser.add_argument("--only", default="", help="the data sets whose name holds this")
    arguments = parser.parse_args()
    table = {}
    for name, (series, months) in data_sets(arguments.shared).items():
        for label, check in CHECKS.items() if arguments.only in name else ():
            found = table[name, label] = figures(series, months, check)
            found["targets"] = "met" if meets_targets(found, check.method) else "missed"
    print(pd.DataFrame.from_dict(table, orient="index").round(1).to_string())
