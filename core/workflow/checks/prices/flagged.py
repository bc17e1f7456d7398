"""The prices that a run flagged, held in memory for the queue's rows and for finding groups."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

from core.workflow.checks.prices.scoring import read_scores


@dataclass(frozen=True)
class Flagged:
    """The lists have ids, the highest priority first."""

    deviations: dict[str, float] = field(default_factory=dict)  # price over its domain's median
    of_good: dict[tuple[str, str], list[str]] = field(default_factory=lambda: defaultdict(list))
    of_trader: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))


@lru_cache(maxsize=4)
def flagged_prices(scores_path: Path | None) -> Flagged:
    found = Flagged()
    if scores_path is None:
        return found
    scores = read_scores(scores_path)
    priced = (scores[["value", "net_mass", "median"]] > 0).all(axis=1)
    chosen = scores[scores["selected"] & priced].sort_values("priority", ascending=False)
    ratios = chosen["value"] / chosen["net_mass"] / chosen["median"]
    columns = (chosen[name].tolist() for name in ("id", "commodity", "flow", "trader"))
    for ratio, key, commodity, flow, trader in zip(ratios.tolist(), *columns, strict=True):
        found.deviations[key] = ratio
        found.of_good[commodity, flow].append(key)
        found.of_trader[trader].append(key)
    return found
