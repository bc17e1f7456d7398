"""Spreading what a trader has not declared over its usual commodities and countries."""

import numpy as np
import pandas as pd

TRADER = ["flow", "trader"]
CELL = [*TRADER, "commodity", "country"]
COLUMNS = [*CELL, "status", "value", "lower", "upper", "net_mass"]
RECENT = 6  # months


def spread_missing(
    short: pd.DataFrame, usual: pd.DataFrame, declared: pd.DataFrame
) -> pd.DataFrame:
    """A row for each cell, whose values and limits add up to those of its trader's stake.

    `short` has rows of `compare_traders`. `usual` and `declared` are those traders' earlier and
    present records: CELL, value and net_mass, and for the former the month's `age`.
    """
    cells = _baskets(usual).merge(short, on=TRADER, how="right")
    present = declared.groupby(CELL, dropna=False)["value"].sum().rename("declared")
    cells = cells.merge(present.reset_index(), on=CELL, how="left")
    # Without a basket, the whole stake stands in one row that has no commodity.
    absent = cells["share"].fillna(1) * cells["expected"] - cells["declared"].fillna(0)
    cells["part"] = _shares(cells, absent.clip(lower=0), TRADER)
    cells = cells[cells["part"] > 0]
    estimates = cells.assign(
        value=cells["part"] * cells["stake"],
        **{
            end: cells["part"] * (cells[end] - cells["observed"]).clip(lower=0)
            for end in ("lower", "upper")
        },
        net_mass=cells["part"] * cells["stake"] / cells["price"],
    )
    order = estimates.sort_values(["stake", *TRADER, "value"], ascending=[False, True, True, False])
    return order[COLUMNS].reset_index(drop=True)


def _baskets(usual: pd.DataFrame) -> pd.DataFrame:
    """Each cell's mean share of its trader's months, so that no one month decides, and its price.

    A month counts by its number of records, so an incomplete one counts for little.
    """
    usual, month = usual[usual["value"] > 0], [*TRADER, "age"]
    records = usual.groupby(month, dropna=False)["value"].transform("size")
    usual = usual.assign(
        share=_shares(usual, usual["value"], month) * records,
        price=usual["value"] / usual["net_mass"].where(usual["net_mass"] > 0),
    )
    cells = usual.groupby(CELL, dropna=False).agg(share=("share", "sum"), price=("price", "median"))
    cells = cells.reset_index()
    return cells.assign(share=_shares(cells, cells["share"], TRADER))


def _shares(table: pd.DataFrame, amounts: pd.Series, by: list[str]) -> pd.Series:
    totals = amounts.groupby([table[name] for name in by], dropna=False).transform("sum")
    return amounts / totals.replace(0, np.nan)
