"""TERROR with and without calendar effects, on synthetic series that end in March 2024.

Easter Sunday fell on 31 March that year, and in April in the seven years before.
"""

import numpy as np
import pandas as pd

from vaglio import terror

END = "2024-03"
# Days before Easter Sunday that the effect falls on. 0 is the Sunday itself.
SPANS = {"6 days before": range(1, 7), "8 days before": range(1, 9), "the Sunday": [0]}


def easter_shares(periods, days):
    sundays = [pd.Timestamp(year, 1, 1) + pd.offsets.Easter() for year in periods.year.unique()]
    dates = pd.DatetimeIndex([day - pd.Timedelta(days=n) for day in sundays for n in days])
    return dates.to_period("M").value_counts().reindex(periods, fill_value=0).to_numpy() / len(days)


def synthetic(count, months, easter, days=SPANS["6 days before"], noise=0.02, seed=0):
    """A column a series: growth, seasons, a wandering level, noise, and Easter's effect."""
    rng, periods = np.random.default_rng(seed), pd.period_range(end=END, periods=months, freq="M")
    logs = rng.normal(0, 0.1, (12, count))[periods.month - 1]
    logs += rng.normal(0.003, noise / 4, (months, count)).cumsum(axis=0)
    logs += rng.normal(0, noise, (months, count))
    logs += np.log1p(easter) * easter_shares(periods, days)[:, None]
    return pd.DataFrame(1000 * np.exp(logs), periods)


def flagged(series, factor=1.0, **options):
    """The per cent, when the new values are multiplied by `factor`."""
    series = series.copy()
    series.iloc[-1] *= factor
    return 100 * (terror(series, **options)["verdict"] != "accepted").mean()


if __name__ == "__main__":
    cases = {(months, name): (0.15, days) for months in (120, 60) for name, days in SPANS.items()}
    cases[120, "no effect"] = (0.0, [0])
    table = {}
    for (months, name), (easter, days) in cases.items():
        for noise in (0.01, 0.02):
            series = synthetic(200, months, easter, days, noise)
            table[months, name, noise] = {
                "no calendar": flagged(series),
                "calendar": flagged(series, calendar=True),
                "+15%": flagged(series, 1.15, calendar=True),
                "-15%": flagged(series, 0.85, calendar=True),
            }
    print(pd.DataFrame.from_dict(table, orient="index").round(1).to_string())
