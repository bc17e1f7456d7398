"""Real quarterly series with their indicators: pairs for tuning, and pairs that are held out.

Constants are set on the tuning pairs and the small ones. The held-out pairs have other targets.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from statsmodels.datasets import danish_data, macrodata

SHARED = Path(__file__).resolve().parents[2] / "shared"
# By target, each set of indicators.
_SWISS = {
    "sales": (["exports"], ["imports"], ["exports", "imports"]),
    "exports": (["imports"], ["sales"]),
    "imports": (["exports"], ["sales"]),
}
_US = {
    "realgdp": (["realcons"], ["realinv"], ["realdpi"], ["realcons", "realinv"]),
    "realinv": (["realgdp"], ["realcons"], ["realdpi"]),
    "unemp": (["realgdp"], ["realinv"]),
    "realcons": (["realgdp"], ["realdpi"], ["realinv"], ["realdpi", "unemp"]),
    "realdpi": (["realgdp"], ["realcons"]),
    "tbilrate": (["infl"],),
    "m1": (["cpi"],),
    "cpi": (["m1"],),
    "realgovt": (["realgdp"],),
}
_US_HELD_OUT = {
    "private": (["realcons"], ["realinv"], ["realgdp"]),
    "noninvestment": (["realcons"], ["realdpi"]),
    "nominalgdp": (["nominalcons"],),
    "employment": (["realgdp"], ["realinv"]),
    "realm1": (["tbilrate"],),
}
_DANISH = {"money": (["income"], ["ibo"]), "income": (["money"],), "ide": (["ibo"],)}
_SWISS_SPANS = [("1975", "2010"), ("1975", "1994"), ("1991", "2010")]
_US_SPANS = [("1959", "2008"), ("1959", "1978"), ("1974", "1993"), ("1989", "2008")]
# Of each state, by size.
_TUNING_REGIONS, _HELD_OUT_REGIONS, _SMALL_REGIONS = slice(0, 4), slice(4, 8), slice(8, None)


class Pair(NamedTuple):
    source: str
    name: str
    held_out: bool
    truth: pd.Series
    indicators: pd.DataFrame
    conversion: str = "sum"
    frequency: str = "Y"  # of the totals

    @property
    def totals(self) -> pd.Series:
        groups = self.truth.groupby(self.truth.index.asfreq(self.frequency))
        return groups.sum() if self.conversion == "sum" else groups.mean()


def swiss_quarters(shared: Path = SHARED) -> pd.DataFrame:
    rows = pd.read_csv(shared / "reference" / "disaggregation" / "inputs.csv")
    rows = rows[rows["series"].str.endswith("_q")]
    table = rows.pivot(index="period", columns="series", values="value")
    table.index = pd.PeriodIndex(table.index, freq="Q")
    return table.rename(columns=lambda name: name.removesuffix("_q"))


def tourism_trips(shared: Path = SHARED) -> pd.DataFrame:
    trips = pd.read_csv(shared / "data" / "tourism" / "trips.csv")
    return trips.assign(period=pd.PeriodIndex(trips["period"], freq="Q"))


def trips_by(trips: pd.DataFrame, column: str) -> pd.DataFrame:
    return trips.pivot_table("trips", "period", column, "sum")


def _us() -> pd.DataFrame:
    us = macrodata.load_pandas().data
    return us.set_axis(pd.period_range("1959Q1", periods=len(us), freq="Q")).assign(
        private=lambda x: x["realcons"] + x["realinv"],
        noninvestment=lambda x: x["realgdp"] - x["realinv"],
        nominalgdp=lambda x: x["realgdp"] * x["cpi"],
        nominalcons=lambda x: x["realcons"] * x["cpi"],
        employment=lambda x: x["pop"] * (100 - x["unemp"]),
        realm1=lambda x: x["m1"] / x["cpi"],
    )


def _danish() -> pd.DataFrame:
    danish = danish_data.load_pandas().data.to_period("Q")
    return danish.assign(money=np.exp(danish["lrm"]), income=np.exp(danish["lry"]))


def pairs_of(
    source: str, table: pd.DataFrame, targets: dict, spans: list[tuple[str, str]], held_out: bool
) -> Iterator[Pair]:
    conversion = "sum" if source == "Swiss" else "average"
    for target, sets in targets.items():
        for columns in sets:
            for first, last in spans:
                part = table.loc[first:last]
                name = f"{target} by {' and '.join(columns)}, {first} to {last}"
                yield Pair(source, name, held_out, part[target], part[columns], conversion)


def _trips(name: str, truth: pd.Series, indicator: pd.Series, held_out: bool = False) -> Pair:
    return Pair("tourism", name, held_out, truth.rename("trips"), indicator.to_frame("indicator"))


def _tourism(trips: pd.DataFrame) -> Iterator[Pair]:
    national = trips_by(trips, "purpose")
    nation = national.sum(axis=1)
    for purpose in national:
        yield _trips(f"{purpose} by all trips", national[purpose], nation)
    for state, rows in trips.groupby("state"):
        purposes = trips_by(rows, "purpose")
        total = purposes.sum(axis=1)
        yield _trips(f"{state} by the nation", total, nation)
        yield _trips(f"{state} by the other states", total, nation - total)
        yield _trips(f"{state} by all but business", total, total - purposes["Business"])
        for purpose, own in purposes.items():
            yield _trips(f"{state} by its {purpose}", total, own)
            yield _trips(f"{state}'s {purpose} by the state", own, total)
            yield _trips(f"{state}'s {purpose} by the nation's", own, national[purpose])
            yield _trips(f"{state}'s {purpose} by other states'", own, national[purpose] - own)
        if rows["region"].nunique() > 1:
            yield from _regions(state, rows)


def _tables_of_state(rows: pd.DataFrame) -> tuple:
    """Trips by region, by purpose, in all, and by purpose in each region; the regions by size."""
    regions, purposes = trips_by(rows, "region"), trips_by(rows, "purpose")
    cells = {region: trips_by(own, "purpose") for region, own in rows.groupby("region")}
    by_size = regions.sum().sort_values(ascending=False).index
    return regions, purposes, regions.sum(axis=1), cells, by_size


def _regions(state: str, rows: pd.DataFrame) -> Iterator[Pair]:
    regions, purposes, total, cells, by_size = _tables_of_state(rows)
    for region in by_size[_TUNING_REGIONS]:
        own = regions[region]
        yield _trips(f"{region} by {state}", own, total)
        yield _trips(f"{state} by {region}", total, own)
        yield _trips(f"{region} by its Holiday", own, cells[region]["Holiday"])
    for region in by_size[_HELD_OUT_REGIONS]:
        own = regions[region]
        yield _trips(f"{region} by {state}", own, total, True)
        yield _trips(f"{region} by its Holiday", own, cells[region]["Holiday"], True)
        yield _trips(f"{region} by its Visiting", own, cells[region]["Visiting"], True)
    for region in by_size[:2]:
        for purpose in ("Holiday", "Visiting"):
            own = cells[region][purpose]
            yield _trips(f"{region}'s {purpose} by the region", own, regions[region], True)
            yield _trips(f"{region}'s {purpose} by the state's", own, purposes[purpose], True)


def _small_regions(state: str, rows: pd.DataFrame) -> Iterator[Pair]:
    regions, purposes, total, cells, by_size = _tables_of_state(rows)
    for region in by_size[_SMALL_REGIONS]:
        yield _trips(f"{region} by {state}", regions[region], total)
        for purpose in ("Holiday", "Visiting"):
            yield _trips(f"{region} by its {purpose}", regions[region], cells[region][purpose])
    for region in by_size[2:4]:
        for purpose in ("Holiday", "Visiting", "Business"):
            own = cells[region][purpose]
            yield _trips(f"{region}'s {purpose} by the region", own, regions[region])
            yield _trips(f"{region}'s {purpose} by the state's", own, purposes[purpose])


def small_pairs(shared: Path = SHARED) -> list[Pair]:
    """The smallest domains of the survey of trips, whose quarters are largely sampling noise."""
    states = tourism_trips(shared).groupby("state")
    return [pair for state in states for pair in _small_regions(*state) if pair.truth.all()]


def real_pairs(shared: Path = SHARED) -> list[Pair]:
    """A target with a quarter of zero has no per cent error, and is left out."""
    us = _us()
    pairs = [
        *pairs_of("Swiss", swiss_quarters(shared), _SWISS, _SWISS_SPANS, False),
        *_tourism(tourism_trips(shared)),
        *pairs_of("US", us, _US, _US_SPANS, False),
        *pairs_of("US", us, _US_HELD_OUT, _US_SPANS, True),
        *pairs_of("Danish", _danish(), _DANISH, [("1974", "1986")], True),
    ]
    return [pair for pair in pairs if pair.truth.all()]


def monthly_pairs(shared: Path = SHARED) -> Iterator[Pair]:
    """The value of each Brazilian commodity that is exported every month, by its net mass."""
    files = sorted((shared / "data" / "brazil").glob("exports-*.csv"))
    rows = pd.concat(map(pd.read_csv, files), ignore_index=True)
    rows["month"] = pd.PeriodIndex.from_fields(year=rows["CO_ANO"], month=rows["CO_MES"], freq="M")
    for code, own in rows.groupby("CO_NCM"):
        sums = own.groupby("month")[["VL_FOB", "KG_LIQUIDO"]].sum().astype(float)
        if len(sums) == rows["month"].nunique() and sums.all(axis=None):
            yield Pair("Brazil", str(code), False, sums["VL_FOB"], sums[["KG_LIQUIDO"]], "sum", "Q")
