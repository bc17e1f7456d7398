"""Missing and partly reported traders found, and estimated, in real and in synthetic trade.

The check runs at its defaults, without a threshold. In Comext a reporter serves as the trader, and
in Brazil's exports a country or a commodity does.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks.completeness_trials import measures, trials
from benchmarks.falls_data import FIRST_THREE, OTHER_FOUR
from benchmarks.risk_data import brazil
from core.methods.synthetic.demo import demo_trade
from core.methods.synthetic.national import national_month

LEAST_FOUND, MOST_FALSE, MOST_ERROR = 0.9, 0.05, 0.85
INCOMPLETE = "2025-12"
# The reporters that had delivered all of it.
DELIVERED = {"CZ", "EE", "ES", "GR", "HU", "IE", "LT", "LV", "PT"}


def comext_files(shared: Path, products: list[str]) -> list[Path]:
    return [next((shared / "data" / "comext").glob(f"sdmx-{code}.*")) for code in products]


def comext(shared: Path, products: list[str]) -> pd.DataFrame:
    names = {"TIME_PERIOD": "period", "reporter": "trader", "partner": "country"}
    names |= {"product": "commodity", "OBS_VALUE": "value", "flow": "flow"}
    raw = pd.concat(pd.read_csv(f, keep_default_na=False) for f in comext_files(shared, products))
    cells = raw.query("partner != 'WORLD' and indicators == 'VALUE_IN_EUROS'")
    cells = cells[list(names)].rename(columns=names).reset_index(drop=True)
    flow = cells["flow"].map({1: "import", 2: "export"})
    return cells.assign(flow=flow, value=pd.to_numeric(cells["value"]))


def _last(records: pd.DataFrame, count: int) -> list[str]:
    return sorted(records["period"].unique())[-count:]


def data_sets(shared: Path) -> Iterator[tuple[str, pd.DataFrame, list[str]]]:
    """Each one's name, records, and the months to check."""
    every = comext(shared, FIRST_THREE + OTHER_FOUR).query("period < @INCOMPLETE")
    months = _last(every, 11)
    yield "Comext, 7 products", every, months
    for past in (12, 6, 3):
        recent = every[every["period"].isin(_last(every, past + 2))]
        yield f"Comext, 7 products, {past} or {past + 1} months of past", recent, months[-2:]
    for code, own in every.groupby("commodity"):
        yield f"Comext, {code} alone", own, months
    cells = brazil(shared)
    cells["period"] = [f"{(n - 1) // 12}-{(n - 1) % 12 + 1:02}" for n in cells["month"]]
    for key in ("country", "commodity"):
        yield f"Brazil, by {key}", cells.assign(trader=cells[key]), _last(cells, 6)
    demo = demo_trade("2025-06", months=42).records
    yield "Synthetic: the demo", demo, _last(demo, 6)
    nation = pd.concat([national_month(n, records=20_000) for n in range(28)], ignore_index=True)
    nation = nation.astype(dict.fromkeys(["period", "flow", "trader"], "str"))
    yield "Synthetic: a nation", nation, _last(nation, 3)


def meets_targets(found: dict[str, float]) -> bool:
    return (
        found["found"] >= LEAST_FOUND
        and found["false alarms"] <= MOST_FALSE
        and found["error"] <= MOST_ERROR
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shared", type=Path, default=Path("../shared"))
    arguments = parser.parse_args()
    table = {}
    for name, records, months in data_sets(arguments.shared):
        found = measures(trials(records, months))
        table[name] = {**found, "targets": "met" if meets_targets(found) else "missed"}
    print(pd.DataFrame.from_dict(table, orient="index").round(3).to_string())
