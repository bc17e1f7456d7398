import numpy as np
import pandas as pd

LEVELS = ["state", "region"]
CUTOFFS = {"total": 0.25, "state": 1.75, "region": 15}
SCORES = ["score_total", "score_state", "score_region"]


def synthetic_estimates(seed=0, items=2, states=3, regions=7):
    """A shuffled hierarchy with every kind of column, under an index that is not positions."""
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(
        [
            (f"i{i}", f"s{s}", f"r{s}.{r}")
            for i in range(items)
            for s in range(states)
            for r in range(regions)
        ],
        columns=["item", "state", "region"],
    )
    for suffix, mean in {"": 6, "_below": 4, "_se": 2, "_cv": -2}.items():
        table[f"expected{suffix}"] = rng.lognormal(mean, 1, len(table))
        table[f"observed{suffix}"] = table[f"expected{suffix}"] * rng.lognormal(0, 0.3, len(table))
    table.index += 100
    return table.sample(frac=1, random_state=seed)


def small_table(observed, expected, states="AABB"):
    regions = [f"r{number}" for number in range(len(observed))]
    return pd.DataFrame(
        {"state": list(states), "region": regions, "observed": observed, "expected": expected}
    )


def peers(table, row, level):
    """The rows that add to the same target as `row`."""
    keys = ["item", *LEVELS][: ["total", *LEVELS].index(level) + 1]
    return table[(table[keys] == row[keys]).all(axis=1)]
