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
import pyarrow as pa

from core.errors import InputError
from core.methods.micro.encoding import Labels, encode_window
from core.methods.micro.intervals import in_order_of_price
from core.methods.micro.lineage import Lineage, with_predecessors
from core.methods.micro.window import Window
from core.records import CODES, FLOWS, MEASURES
from core.store.month_files import History, shard_of

Kept = TypeVar("Kept")
Good = tuple[str, str]  # a commodity and a flow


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
        rows, _, edges = in_order_of_price(window)  # so that no case has to sort
        edges = np.pad(edges, (0, 2 * len(labels["commodity"])), "edge")  # some have no record
        self._labels = labels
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

    def window_of(self, goods: Sequence[Good]) -> tuple[Window, Labels]:
        spans = [self.spans.get(good, slice(0, 0)) for good in goods]
        rows = np.concatenate([np.arange(span.start, span.stop) for span in spans])
        sizes = [span.stop - span.start for span in spans]
        numbers = {code: n for n, code in enumerate(dict.fromkeys(code for code, _ in goods))}
        columns: dict[str, Any] = {
            "commodity": np.repeat([numbers[code] for code, _ in goods], sizes),
            "flow": np.repeat([FLOWS.index(flow) for _, flow in goods], sizes),
            **{name: self.columns[name].codes[rows] for name in ("trader", "country")},
        }
        columns = {name: codes.astype(np.int32) for name, codes in columns.items()}
        columns |= {name: self.columns[name][rows].astype(float) for name in MEASURES}
        labels = self._labels | {"commodity": pa.array(list(numbers)), "flow": pa.array(FLOWS)}
        return Window(age=self.columns["age"][rows].astype(np.int16), **columns), labels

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
        self.prices = lru_cache(maxsize=16)(self._prices)  # a case asks several times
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

    def _prices(self, commodity: str, flow: str) -> pd.DataFrame:
        """Age, price, measures, trader and country of the priced records, in order of price."""
        return self._shard(self.piece_of(commodity)).prices(commodity, flow)

    def piece_of(self, commodity: str) -> int:
        return shard_of(commodity) % self._pieces

    def window_of(self, goods: Sequence[Good]) -> tuple[Window, Labels]:
        """The rows of `prices` for each of these goods in turn. They must be of one piece."""
        return self._shard(self.piece_of(goods[0][0])).window_of(goods)

    def kept(self, key: Hashable, work_out: Callable[[], Kept]) -> Kept:
        """What follows from the window alone is worked out once, and goes when the window goes."""
        if key not in self._kept:
            self._kept[key] = work_out()
        return self._kept[key]

    def warm_up(self, first: Callable[[], object], last: Callable[[], object]) -> None:
        """In the background, once: load every piece, between these two."""

        def load() -> None:
            with suppress(InputError):  # whoever needs a damaged file is told then
                first()
                for number in range(self._pieces):
                    self._shard(number)
                last()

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
