"""From stored records to the integer arrays of a `Window`."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from core.methods.micro.lineage import Lineage
from core.methods.micro.window import NO_CODE, Window
from core.months import month_number
from core.records import CODES, MEASURES, PRICE_COLUMN

Labels = dict[str, pa.Array]  # for each of CODES, the text that each integer stands for


def encode_records(records: pa.Table) -> tuple[Window, Labels]:
    """Encode records that have an `age` column, in their order and without pooling any codes."""
    arrays: dict[str, Any] = {}
    labels = {}
    for name in CODES:
        arrays[name], labels[name] = _numbered(records[name])
    for name in MEASURES:
        known = name in records.column_names
        arrays[name] = records[name].to_numpy() if known else np.broadcast_to(np.nan, len(records))
    if PRICE_COLUMN in records.column_names:
        arrays["price"] = records[PRICE_COLUMN].to_numpy()
    age = records["age"].to_numpy().astype(np.int16, copy=False)
    return Window(age=age, **arrays), labels


def encode_window(
    records: pa.Table, period: str, commodities: Collection[str], lineage: Lineage
) -> tuple[Window, Labels]:
    """The window of these commodities, with their predecessors' records pooled in.

    The reference month's records keep their order.
    """
    window, labels = encode_records(records)
    names = labels["commodity"].to_pylist()
    names += sorted(set(commodities) - set(names))
    labels["commodity"] = pa.array(names, pa.string())
    return _pool(window, period, names, set(commodities), lineage), labels


def _numbered(codes: pa.ChunkedArray) -> tuple[NDArray[np.int32], pa.Array]:
    if not pa.types.is_dictionary(codes.type):
        codes = codes.dictionary_encode()
    try:
        whole = codes.combine_chunks()
    except pa.ArrowInvalid:  # the chunks have more codes together than their indices can number
        whole = codes.cast(pa.dictionary(pa.int32(), pa.string())).combine_chunks()
    indices = whole.indices.fill_null(NO_CODE) if whole.null_count else whole.indices
    return indices.to_numpy().astype(np.int32, copy=False), whole.dictionary


def _pool(
    window: Window, period: str, names: list[str], wanted: set[str], lineage: Lineage
) -> Window:
    changed = sorted(wanted & lineage.keys())
    if not changed and wanted.issuperset(names):
        return window
    own = np.array([name in wanted for name in names], bool).take(window.commodity)
    if not changed:
        return window.take(np.flatnonzero(own))
    number = {name: position for position, name in enumerate(names)}
    year = (month_number(period) - window.age.astype(int)) // 12
    own &= ~(np.isin(window.commodity, [number[c] for c in changed]) & (year < int(period[:4])))
    links = pd.DataFrame(
        [
            (number[code], past, number[source])
            for code in changed
            for past, sources in lineage[code].items()
            for source in sources
            if source in number
        ],
        columns=["heir", "year", "commodity"],
        dtype=int,
    )
    rows = np.flatnonzero(np.isin(window.commodity, links["commodity"]))
    donors = pd.DataFrame({"row": rows, "year": year[rows], "commodity": window.commodity[rows]})
    inherited = donors.merge(links, on=["year", "commodity"])
    pooled = window.take(np.concatenate([np.flatnonzero(own), inherited["row"]]))
    heirs = np.concatenate([window.commodity[own], inherited["heir"]]).astype(np.int32)
    return replace(pooled, commodity=heirs)


def window_frame(window: Window, labels: Labels) -> pd.DataFrame:
    """The records that have a price, with their codes as categories."""
    priced = window.take(np.flatnonzero((window.value > 0) & (window.net_mass > 0)))
    frame = pd.DataFrame({name: getattr(priced, name) for name in ("age", *MEASURES)})
    for name in CODES:
        categories = pd.Index(labels[name].to_pylist(), dtype="str")
        frame[name] = pd.Categorical.from_codes(getattr(priced, name), categories)
    return frame.assign(price=priced.value / priced.net_mass)
