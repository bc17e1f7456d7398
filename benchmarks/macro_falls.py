"""How many falls `vaglio macro` and `vaglio hb` select at their defaults, on real trade.

    python -m benchmarks.macro_falls [--data ../shared/data] [--expectation previous] [--most 30]

In each of the last twelve complete months, one estimate at a time is divided by 1,000 and the
edit is run again. Size is the mean of the twelve months before.
"""

import argparse
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import vaglio
from core.workflow.checks.macro.edit import run_edit
from core.workflow.checks.macro.estimates import Basis, Estimates
from core.workflow.checks.macro.other_edits import chosen_by_hb, run_hb
from core.workflow.checks.macro.settings import Settings
from core.workflow.checks.macro.trade import HIERARCHIES

Select = Callable[[Estimates], pd.Series]
EDITS: dict[str, Select] = {
    "macro": lambda estimates: run_edit(estimates, Settings()).table["selected"],
    "macro --no-falls": lambda e: run_edit(e, Settings(select_collapses=False)).table["selected"],
    "hb": lambda estimates: chosen_by_hb(run_hb(estimates, Settings(select_collapses=True))),
}


def brazil(data: Path) -> pd.DataFrame:
    raw = pd.concat(pd.read_csv(path, dtype=str) for path in data.glob("brazil/exports-*.csv"))
    columns = {
        "period": raw["CO_ANO"] + "-" + raw["CO_MES"].str.zfill(2),
        "commodity": raw["CO_NCM"].str.zfill(8),
        "country": raw["CO_PAIS"],
        "value": raw["VL_FOB"].astype(float),
    }
    return pd.DataFrame({name: x.to_numpy() for name, x in columns.items()}).assign(flow="export")


def comext(data: Path) -> pd.DataFrame:
    """Without the last month, which most countries had not delivered."""
    files = data.glob("comext/sdmx-*")
    raw = pd.concat(pd.read_csv(path, dtype=str, keep_default_na=False) for path in files)
    raw = raw[(raw["partner"] != "WORLD") & (raw["indicators"] == "VALUE_IN_EUROS")]
    raw = raw.rename(
        columns={"TIME_PERIOD": "period", "product": "commodity", "partner": "country"}
    )
    return raw.assign(value=pd.to_numeric(raw["OBS_VALUE"]))[raw["period"] < raw["period"].max()]


def months(records: pd.DataFrame, by: str, expectation: str) -> Iterator[Estimates]:
    """Each month's estimates, with their `size`."""
    levels = list(HIERARCHIES[by])
    keys, codes = ["flow", *levels], records["commodity"].str
    records = records.assign(chapter=codes[:2], heading=codes[:4])
    totals = records.groupby(["period", *keys], as_index=False)["value"].sum()
    periods = sorted(totals["period"].unique())
    for place in range(len(periods) - 12, len(periods)):
        table = vaglio.observed_and_expected(
            totals, keys=keys, period=periods[place], expectation=expectation, absent_is_zero=True
        )
        year = totals[totals["period"].isin(periods[place - 12 : place])]
        table = table.join(year.groupby(keys)["value"].sum().rename("size") / 12, on=keys)
        yield Estimates(by, Basis(by=by), table.fillna({"size": 0}), levels, ["flow"], True)


def found(select: Select, estimates: Estimates, rows: pd.Index, left: float = 0.001) -> list[bool]:
    """Whether each row is selected when it alone keeps only this share of its figure."""
    table = estimates.table
    fallen = (table["observed"].mask(table.index == row, left * table["observed"]) for row in rows)
    edits = (select(replace(estimates, table=table.assign(observed=x))) for x in fallen)
    return [bool(selected[row]) for selected, row in zip(edits, rows, strict=True)]


def traded(estimates: Estimates) -> pd.Index:
    """The estimates that have a figure to lose, largest first."""
    table = estimates.table
    return table[table["observed"] > 0].sort_values("size", ascending=False, kind="stable").index


def measure(select: Select, estimates: list[Estimates], most: int) -> str:
    rng, published = np.random.default_rng(0), []
    trials: dict[str, list[bool]] = {"all": [], "tenth": [], "three": []}
    for month in estimates:
        rows = traded(month)
        published += select(month).tolist()
        trials["all"] += found(select, month, rows[rng.permutation(len(rows))[:most]])
        trials["tenth"] += found(select, month, rows[: -(-len(rows) // 10)])
        trials["three"] += found(select, month, rows[:3]) + found(select, month, rows[:3], 0)
    shares = (np.mean(each) for each in (published, trials["all"], trials["tenth"]))
    largest = f"{sum(trials['three'])} of {len(trials['three'])}"
    return "".join(f"{share:>11.0%}" for share in shares) + f"{largest:>15}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--expectation", default="previous")
    parser.add_argument("--most", type=int, default=30, help="falls of any size in each month")
    parser.add_argument("--edit", choices=EDITS, action="append")
    arguments = parser.parse_args()
    print(f"{'':<40}{'published':>11}{'any size':>11}{'top tenth':>11}{'top 3, or gone':>15}")
    for read in (brazil, comext):
        records = read(arguments.data)
        for by in ("commodity", "country"):
            estimates = list(months(records, by, arguments.expectation))
            for name in arguments.edit or EDITS:
                title = f"{read.__name__} by {by}: {name}"
                print(f"{title:<40}{measure(EDITS[name], estimates, arguments.most)}", flush=True)


if __name__ == "__main__":
    main()
