"""A window's prices held in memory by commodity, so that opening a case reads no file.

Month files never change, so this is only a cache: about 30 bytes for each record of the window.
"""

import threading
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np
import orjson
import pandas as pd

from core.errors import InputError
from core.methods.micro.encoding import Labels, encode_window
from core.methods.micro.intervals import in_order_of_price
from core.methods.micro.lineage import Lineage, with_predecessors
from core.methods.micro.window import Window
from core.records import CODES, MEASURES
from core.store.month_files import History, shard_of

Kept = TypeVar("Kept")


def read_piece(
    history: History,
    period: str,
    lineage: Lineage,
    commodities: Collection[str],
    measures: Sequence[str] = ("value", "net_mass"),
) -> tuple[Window, Labels]:
    """These commodities' codes and measures, with those of their predecessors pooled in."""
    records = history(with_predecessors(commodities, lineage), [*CODES, *measures])
    return encode_window(records, period, commodities, lineage)


class _Shard:
    def __init__(self, history: History, period: str, lineage: Lineage, number: int) -> None:
        near, pieces = {*lineage, *history.codes_near(number)}, history.pieces
        codes = {code for code in near if shard_of(code) % pieces == number}
        window, labels = read_piece(history, period, lineage, codes, MEASURES)
        rows, _ = in_order_of_price(window)  # so that no case has to sort
        good = window.commodity[rows] * 2 + window.flow[rows]
        rows = rows[np.argsort(good.astype(np.min_scalar_type(good.max(initial=0))), kind="stable")]
        edges = np.cumsum([0, *np.bincount(good, minlength=2 * len(labels["commodity"]))])
        self.spans = {
            (commodity, flow): slice(edges[2 * c + f], edges[2 * c + f + 1])
            for c, commodity in enumerate(labels["commodity"].to_pylist())
            for f, flow in enumerate(labels["flow"].to_pylist())
        }
        self.columns: dict[str, Any] = {"age": window.age[rows].astype(np.int8)}
        self.columns |= {name: _narrowed(getattr(window, name)[rows]) for name in MEASURES}
        for name in ("trader", "country"):
            names = pd.Index(labels[name].to_pylist(), dtype=object)
            self.columns[name] = pd.Categorical.from_codes(getattr(window, name)[rows], names)

    def prices(self, commodity: str, flow: str) -> pd.DataFrame:
        span = self.spans.get((commodity, flow), slice(0, 0))
        columns = {name: column[span] for name, column in self.columns.items()}
        columns |= {name: np.asarray(columns[name], float) for name in MEASURES}
        return pd.DataFrame(columns | {"price": columns["value"] / columns["net_mass"]}, copy=False)


def _narrowed(figures: np.ndarray) -> np.ndarray:
    """In half the memory, if that loses nothing."""
    with np.errstate(over="ignore"):
        narrow = figures.astype(np.float32)
    return narrow if np.array_equal(narrow, figures, equal_nan=True) else figures


class PriceWindow:
    def __init__(self, history: History, period: str, lineage: Lineage) -> None:
        self.history, self.period, self.lineage = history, period, lineage
        self._kept: dict[Hashable, Any] = {}
        self._pieces = history.pieces
        self._shards: dict[int, _Shard] = {}
        self._locks: dict[int, threading.Lock] = defaultdict(threading.Lock)
        self._warming = threading.Lock()

    def _shard(self, number: int) -> _Shard:
        with self._locks[number]:
            if number not in self._shards:
                self._shards[number] = _Shard(self.history, self.period, self.lineage, number)
        return self._shards[number]

    def prices(self, commodity: str, flow: str) -> pd.DataFrame:
        """Age, price, measures, trader and country of the priced records, in order of price."""
        return self._shard(shard_of(commodity) % self._pieces).prices(commodity, flow)

    def kept(self, key: Hashable, work_out: Callable[[], Kept]) -> Kept:
        """What follows from the window alone is worked out once, and goes when the window goes."""
        if key not in self._kept:
            self._kept[key] = work_out()
        return self._kept[key]

    def warm_up(self, first: Callable[[], object]) -> None:
        """In the background, once: call `first`, and then load the rest."""

        def load() -> None:
            with suppress(InputError):  # whoever needs a damaged file is told then
                first()
                for number in range(self._pieces):
                    self._shard(number)

        if self._warming.acquire(blocking=False):
            threading.Thread(target=load, daemon=True).start()


def price_window(history: History, period: str, lineage: Lineage) -> PriceWindow:
    options = orjson.OPT_NON_STR_KEYS | orjson.OPT_SORT_KEYS
    return _cached(history, period, orjson.dumps(lineage, option=options))


@lru_cache(maxsize=3)
def _cached(history: History, period: str, lineage: bytes) -> PriceWindow:
    traced = {
        code: {int(year): sources for year, sources in years.items()}
        for code, years in orjson.loads(lineage).items()
    }
    return PriceWindow(history, period, traced)
