"""The baseline: the same selection as a plain pandas script with categorical keys.

Arguments: the file to write the selection to, then the window's files, the month's last.
"""

import sys

import numpy as np
import pandas as pd

out, *paths = sys.argv[1:]
keys = ["flow", "commodity", "country", "trader"]
months = [pd.read_parquet(path, columns=[*keys, "value", "net_mass"]) for path in paths]
for key in keys:
    categories = pd.api.types.union_categoricals([month[key] for month in months]).categories
    for month in months:
        month[key] = month[key].cat.set_categories(categories)
month, window = months[-1].copy(), pd.concat(months, ignore_index=True)
del months
window = window[(window["value"] > 0) & (window["net_mass"] > 0)]
window["price"] = window["value"] / window["net_mass"]

quartiles = pd.DataFrame(np.nan, month.index, [0.25, 0.5, 0.75])
for finer in (["trader"], ["country"], []):
    domain = ["flow", "commodity", *finer]
    prices = window.groupby(domain, observed=True)["price"]
    found = prices.quantile(quartiles.columns).unstack()[prices.size() >= 20]
    quartiles = quartiles.fillna(month[domain].join(found, on=domain)[quartiles.columns])

low, median, high = np.log(quartiles[0.25]), quartiles[0.5], np.log(quartiles[0.75])
usable = (month["value"] > 0) & (month["net_mass"] > 0)
price = np.log((month["value"] / month["net_mass"]).where(usable))
suspicion = np.maximum(low - price, price - high).clip(lower=0) / (high - low).clip(lower=0.001)
error = (month["value"] - month["net_mass"] * median).abs()
odd = (suspicion > 0.5) & (error > 10_000) & ((suspicion - 0.5) * (error - 10_000) > 1_000)
np.save(out, (odd | ~usable | median.isna()).to_numpy())
