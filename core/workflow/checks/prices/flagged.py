"""The prices that a run flagged, held in memory for the queue's rows, a chart and groups."""

import threading
from collections import defaultdict
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from core.errors import InputError

_CODES = ["commodity", "flow", "trader"]
_FIGURES = ["value", "net_mass", "median", "priority", "suspicion", "potential_error"]
_SAMPLED, _LEAST_SHOWN = 300, 0.02  # records, and suspicion
_READING = threading.Lock()  # after a run, every clerk asks at once


@dataclass(frozen=True)
class Flagged:
    """The lists have ids, the highest priority first."""

    deviations: dict[str, float] = field(default_factory=dict)  # price over its domain's median
    of_good: dict[tuple[str, str], list[str]] = field(default_factory=lambda: defaultdict(list))
    of_trader: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    sample: pd.DataFrame = field(default_factory=pd.DataFrame)  # for a chart, of the suspicious
    suspicious: int = 0  # records, flagged or not


def flagged_prices(scores_path: Path | None) -> Flagged:
    if scores_path is None:
        return Flagged()
    with _READING:
        return _read(scores_path)


@lru_cache(maxsize=4)
def _read(path: Path) -> Flagged:
    try:
        scores = pq.ParquetFile(path, read_dictionary=_CODES).read(
            [*_CODES, *_FIGURES, "id", "selected"]
        )
    except (OSError, pa.ArrowInvalid) as error:
        raise InputError(f"{path} is missing or damaged. Score the month again.") from error
    suspicious = scores.select(["id", "suspicion", "potential_error", "selected"]).filter(
        (pc.field("suspicion") > _LEAST_SHOWN) & (pc.field("potential_error") > 0)
    )
    count = len(suspicious)
    drawn = np.random.default_rng(0).choice(count, min(count, _SAMPLED), replace=False)
    found = Flagged(sample=suspicious.take(drawn.astype(np.int64)).to_pandas(), suspicious=count)

    priced = (pc.field("value") > 0) & (pc.field("net_mass") > 0) & (pc.field("median") > 0)
    chosen = scores.filter(pc.field("selected") & priced).to_pandas()
    chosen = chosen.sort_values("priority", ascending=False)
    ratios = chosen["value"] / chosen["net_mass"] / chosen["median"]
    columns = (chosen[name].tolist() for name in ("id", *_CODES))
    for ratio, key, commodity, flow, trader in zip(ratios.tolist(), *columns, strict=True):
        found.deviations[key] = ratio
        found.of_good[commodity, flow].append(key)
        found.of_trader[trader].append(key)
    return found
