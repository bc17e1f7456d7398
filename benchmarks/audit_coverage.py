"""How often the limits of `remaining_error` hold the truth, on synthetic months."""

import argparse
from collections.abc import Iterator

import numpy as np
import pandas as pd

from core.methods.micro.audit import (
    ERROR_COLUMNS,
    draw_sample,
    inclusion_probabilities,
    remaining_error,
)
from core.methods.synthetic.demo import demo_trade

# Name: (share of records in error, kind of error).
MONTHS = {
    "small slips": (0.05, "slip"),
    "wholly wrong": (0.005, "duplicate"),
    "powers of ten": (0.02, "power"),
    "rare powers of ten": (0.002, "power"),
    "price unchanged": (0.01, "both"),
    "useless risk": (0.01, "blind"),
}


def synthetic_month(rng, rate, kind, count=100_000):
    """The records that a review of the riskiest 3% leaves, with their true errors."""
    chapter = rng.choice(8, count, p=0.5 ** np.arange(8) / (2 - 0.5**7))
    value = rng.lognormal(8, 2, count)
    usual_price = np.exp(rng.normal(1, 1.5, 8)[chapter] + rng.normal(0, 1, count))
    mass = value / usual_price / rng.lognormal(0, 0.5, count)
    if kind == "slip":
        factor = rng.lognormal(0, 0.3, count)
    else:
        factor = 10.0 ** (
            rng.choice([1, 2, 3], count, p=[0.5, 0.2, 0.3]) * rng.choice([-1, 1], count)
        )
    wrong, in_value = rng.random(count) < rate, rng.random(count) < 0.5
    if kind == "duplicate":
        declared_value, declared_mass = value, mass
        value, mass = value * ~wrong, mass * ~wrong
    else:
        declared_value = value * np.where(wrong & (in_value | (kind == "both")), factor, 1)
        declared_mass = mass * np.where(wrong & (~in_value | (kind == "both")), factor, 1)
    risk = np.abs(declared_value - declared_mass * usual_price)
    month = pd.DataFrame(
        {
            "chapter": chapter.astype(str),
            "value": declared_value,
            "net_mass": declared_mass,
            "value_error": declared_value - value,
            "net_mass_error": declared_mass - mass,
            "risk": rng.permutation(risk) if kind == "blind" else risk,
        }
    )
    return month[risk < np.quantile(risk, 0.97)].reset_index(drop=True)


def demo_month(rng):
    """The same for a month of the demo, whose risk is the potential error at the median price."""
    demo = demo_trade("2025-06", months=6, seed=int(rng.integers(2**31)))
    records = demo.records
    price = (records["value"] / records["net_mass"]).where(records["net_mass"] > 0)
    usual_price = price.groupby([records["flow"], records["commodity"]]).transform("median")
    month = records[["value", "net_mass"]].assign(
        chapter=records["commodity"].str[:2],
        value_error=records["value"].fillna(0) - demo.truth["value"],
        net_mass_error=records["net_mass"].fillna(0) - demo.truth["net_mass"],
        risk=(records["value"] - records["net_mass"] * usual_price).abs(),
    )[records["period"] == "2025-06"]
    return month[month["risk"] < month["risk"].quantile(0.97)].reset_index(drop=True)


def trials(month, n, repeats, rng, waiting=(0.0, 0.0)) -> Iterator[dict]:
    """Audit one month again and again. `waiting`: the share undecided of right, wrong records."""
    chance = inclusion_probabilities(month["risk"], month[["value", "net_mass"]], n)
    code, names = pd.factorize(month["chapter"], sort=True)
    errors = {measure: month[column].to_numpy() for measure, column in ERROR_COLUMNS.items()}
    wrong = (errors["value"] != 0) | (errors["net_mass"] != 0)
    for _ in range(repeats):
        drawn = draw_sample(chance, rng)
        decided = rng.random(n) >= np.where(wrong[drawn], waiting[1], waiting[0])
        sample = month.iloc[drawn].assign(probability=chance[drawn], decided=decided)
        result = remaining_error(sample, chapters=names)
        for measure, error in errors.items():
            left = error.copy()
            left[drawn[decided]] = 0
            absolute, net = np.bincount(code, np.abs(left)), np.bincount(code, left)
            total, parts = result.total.loc[measure], result.by_chapter.loc[measure]
            found = (np.abs(error) / chance)[drawn[decided]]
            margin = 1.96 * np.sqrt((1 - chance[drawn[decided]]) @ found**2)
            holds = _holds(total, "absolute", absolute.sum())
            yield {
                "absolute": holds,
                "net": _holds(total, "net", net.sum()),
                "chapters": _holds(parts, "absolute", absolute).mean(),
                "chapters net": _holds(parts, "net", net).mean(),
                "normal": abs(total["absolute"] - absolute.sum()) <= margin,
                "estimated": total["verdict"] == "estimated",
                "if estimated": float(holds) if total["verdict"] == "estimated" else np.nan,
                "upper/truth": total["absolute_upper"] / (absolute.sum() or np.nan),
            }


def _holds(row, name, truth):
    return (row[f"{name}_lower"] <= truth) & (truth <= row[f"{name}_upper"])


def summarise(rows):
    table = pd.DataFrame(rows)
    ratio = table.pop("upper/truth").median()
    return (100 * table.mean()).to_dict() | {"upper/truth": ratio}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--months", type=int, default=40, help="months of each kind")
    parser.add_argument("--repeats", type=int, default=10, help="samples from each month")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    rng = np.random.default_rng(options.seed)
    kinds = {
        name: [synthetic_month(rng, *recipe) for _ in range(options.months)]
        for name, recipe in MONTHS.items()
    }
    runs = [(name, name, n, (0.0, 0.0)) for name in kinds for n in (300, 3000)]
    kinds["demo"] = [demo_month(rng) for _ in range(options.months)]
    runs += [("demo", "demo", n, (0.0, 0.0)) for n in (100, 300, 1000)]
    runs.append(("half of the errors undecided", "powers of ten", 3000, (0.01, 0.5)))
    table = {
        (label, n): summarise(
            row for month in kinds[name] for row in trials(month, n, options.repeats, rng, waiting)
        )
        for label, name, n, waiting in runs
    }
    print("Per cent of 95% intervals that hold the truth, value and mass together")
    print(pd.DataFrame(table).T.round(1).to_string())


if __name__ == "__main__":
    main()
