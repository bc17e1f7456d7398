"""Mass against units: each commodity's usual kilograms a unit, and the records that are far off."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

Floats = NDArray[np.float64]
LEAST_RECORDS = 8
_ENOUGH = 100  # records of a commodity; older months are then passed over
_PRECISE = 5  # from this mass and this many units, rounding moves a weight by a fifth at most
_RANGES, _MARGIN = 3, math.log(1.5)
COLUMNS = ["lower", "usual", "upper", "price", "records"]


def learn_weights(months: Iterable[pa.Table], wanted: pd.Index) -> pd.DataFrame:
    """COLUMNS for each wanted commodity that has enough records: kg a unit, and value a kg.

    Months come in order of preference, and are read only while some commodity needs them.
    """
    counts, kept = np.zeros(len(wanted) + 1, int), []
    counts[-1] = _ENOUGH  # the codes that are not wanted
    for month in months if len(wanted) else ():
        good = positions_in(wanted, month["commodity"])
        value, mass, units = (month[n].to_numpy() for n in ("value", "net_mass", "units"))
        rows = np.flatnonzero((counts < _ENOUGH)[good] & (units > 0) & (mass > 0))
        good, value, mass, units = good[rows], value[rows], mass[rows], units[rows]
        precise = np.minimum(mass, units) >= _PRECISE
        counts += np.bincount(good, np.where(precise, 1, 0.25), len(counts)).astype(int)
        kept.append(
            (good, np.log(mass / units), np.where(value > 0, value / mass, np.nan), precise)
        )
        if counts.min() >= _ENOUGH:
            break
    if not kept:
        return pd.DataFrame(columns=COLUMNS, index=wanted[:0], dtype=float)
    good, weight, price, precise = (np.concatenate(parts) for parts in zip(*kept, strict=True))
    # Small lots teach only where there is little else, as for ships.
    used = precise | (np.bincount(good[precise], minlength=len(wanted)) < LEAST_RECORDS)[good]
    lots = pd.DataFrame({"weight": weight[used], "price": price[used]}).groupby(good[used])
    size = lots.size()
    if not (size >= LEAST_RECORDS).any():
        return pd.DataFrame(columns=COLUMNS, index=wanted[:0], dtype=float)
    low, q1, usual, q3, high = (
        lots["weight"].quantile([0.1, 0.25, 0.5, 0.75, 0.9]).unstack().T.values
    )
    reach = _RANGES * (q3 - q1) * (1 + LEAST_RECORDS / size)  # a few records understate the range
    learnt = pd.DataFrame(
        {
            "lower": np.exp(np.minimum(q1 - reach, low - _MARGIN)),
            "usual": np.exp(usual),
            "upper": np.exp(np.maximum(q3 + reach, high + _MARGIN)),
            "price": lots["price"].median(),
            "records": size,
        }
    )[size >= LEAST_RECORDS]
    return learnt.set_axis(wanted[learnt.index])


def positions_in(index: pd.Index, codes: pa.ChunkedArray) -> NDArray[np.intp]:
    """Where each code stands in the index, or -1."""
    encoded = codes.dictionary_encode().unify_dictionaries().combine_chunks()
    found = np.append(index.get_indexer(encoded.dictionary.to_pandas()), -1)
    return found[encoded.indices.fill_null(-1).to_numpy()]


def with_given(
    learnt: pd.DataFrame, given: Mapping[str, tuple[float | None, float | None]]
) -> pd.DataFrame:
    """The office's own intervals take the place of those learnt. They rest on no records."""
    weights = learnt.reindex(learnt.index.union(pd.Index(list(given), dtype="str")))
    if given:
        bounds = np.array([(low or 0, high or np.inf) for low, high in given.values()], float)
        usual = weights.loc[list(given), "usual"].to_numpy()
        with np.errstate(invalid="ignore"):
            middle = np.sqrt(bounds.prod(axis=1))
        usual = np.where((bounds[:, 0] <= usual) & (usual <= bounds[:, 1]), usual, middle)
        weights.loc[list(given), ["lower", "upper"]] = bounds
        weights.loc[list(given), "usual"] = np.where((usual > 0) & (usual < np.inf), usual, np.nan)
        weights.loc[list(given), "records"] = 0
    return weights


def is_outside(mass: Floats, units: Floats, lower: Floats, upper: Floats) -> NDArray[np.bool_]:
    """Whether no figures that would round to these give a weight in the interval."""
    mass_slack, units_slack = (np.where(x == np.rint(x), 0.5, 0) for x in (mass, units))
    # Forms take no zero, so anything less than one is often declared as one.
    least_mass = np.where(mass == 1, 0, mass - mass_slack)
    least_units = np.where(units == 1, 0, units - units_slack)
    with np.errstate(invalid="ignore"):
        return (least_mass > upper * (units + units_slack)) | (
            mass + mass_slack < lower * least_units
        )


def odd_figure(value: float, mass: float, units: float, usual: Mapping[str, Any]) -> dict[str, Any]:
    """Which of mass and units disagrees with the other two figures, and its likely size.

    The value sides with the one that gives it the more usual price. Empty if it sides with neither.
    """
    weight, price = usual["usual"], usual["price"]
    if not (value > 0 and weight > 0 and price > 0):
        return {}
    by_mass, by_units = (
        abs(math.log(value / kg / price)) if kg > 0 else math.inf for kg in (mass, units * weight)
    )
    if min(by_mass, by_units) >= max(by_mass, by_units) / 2:
        return {}
    field, declared, likely = (
        ("units", units, mass / weight)
        if by_mass < by_units
        else ("net_mass", mass, units * weight)
    )
    if declared > 0:
        shifted = declared * 10.0 ** round(math.log10(likely / declared))
        if shifted != declared and abs(math.log(shifted / likely)) < 0.05:
            return {"field": field, "likely": float(f"{shifted:.12g}")}
    whole = likely >= 10 or (field == "units" and likely >= 0.5)
    return {"field": field, "likely": float(round(likely)) if whole else float(f"{likely:.3g}")}
