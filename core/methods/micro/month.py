"""Score a month in independent pieces: every domain lies inside one commodity."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from core.methods.micro.encoding import encode_records, encode_window
from core.methods.micro.intervals import month_quartiles
from core.methods.micro.lineage import Lineage, with_predecessors
from core.methods.micro.parameters import Parameters
from core.methods.micro.selection import RISK_COLUMNS, select
from core.methods.micro.window import Window
from core.parallel import Progress, map_pieces
from core.records import CODES, MEASURES

# Given commodity codes and column names: those commodities' earlier records, with their `age`.
HistoryReader = Callable[[Collection[str], Sequence[str]], pa.Table]
Rows = NDArray[np.intp]
_LARGE_PIECE = 2_000_000  # rows
CODE_TYPE = pa.dictionary(pa.int32(), pa.string())


@dataclass(frozen=True)
class PieceScorer:
    period: str
    parameters: Parameters
    read_history: HistoryReader
    lineage: Lineage
    with_risk: bool
    error_rates: Mapping[str, float] | None

    def _window(self, records: pa.Table) -> Window:
        commodities = records["commodity"].unique().to_pylist()
        columns = [*CODES, *(MEASURES if self.with_risk else ("value", "net_mass"))]
        history = self.read_history(with_predecessors(commodities, self.lineage), columns)
        ages = pa.array(np.zeros(len(records), np.int16))
        current = records.select(columns).append_column("age", ages)
        both = pa.concat_tables([_encode_codes(current), _encode_codes(history)])
        if self.lineage.keys().isdisjoint(commodities):
            # Other commodities' records change no score, and dropping them would copy the window.
            return encode_records(both)[0]
        return encode_window(both, self.period, commodities, self.lineage)[0]

    def __call__(self, records: pa.Table) -> pd.DataFrame:
        window = self._window(records)
        if len(window.age) > _LARGE_PIECE:
            pa.default_memory_pool().release_unused()  # the records as they were read
        quartiles = month_quartiles(window, self.parameters)
        if not self.with_risk:
            return quartiles
        from core.methods.micro.risk.assess import assess_risk

        risks = assess_risk(window, self.error_rates)[list(RISK_COLUMNS)]
        return pd.concat([quartiles, risks.reset_index(drop=True)], axis=1)


def _encoded(codes: pa.Array | pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
    return codes if codes.type == CODE_TYPE else codes.dictionary_encode()


def _encode_codes(records: pa.Table) -> pa.Table:
    columns = zip(records.column_names, records.columns, strict=True)
    return pa.table({name: _encoded(cells) if name in CODES else cells for name, cells in columns})


def score_month(
    records: pa.Table,
    scorer: PieceScorer,
    piece_of: Callable[[str], int],
    progress: Progress | None = None,
    order: Rows | None = None,
) -> pd.DataFrame:
    """The month's records, with categorical codes, scored and selected.

    The result has the rows of `records` that `order` names, or else all as they come.
    """
    rows, pieces = zip(*_split(records.select([*CODES, *MEASURES]), piece_of), strict=True)
    order = np.arange(len(records)) if order is None else order
    with ThreadPoolExecutor(1) as meanwhile:
        framing = meanwhile.submit(_as_frame, records, order)
        found = pd.concat(map_pieces(scorer, pieces, progress=progress), ignore_index=True)
    position = np.empty(len(records), np.intp)
    position[np.concatenate(rows)] = np.arange(len(records))
    found = found.take(position.take(order)).reset_index(drop=True)
    return select(pd.concat([framing.result(), found], axis=1), scorer.parameters)


def _as_frame(records: pa.Table, order: Rows) -> pd.DataFrame:
    return _encode_codes(records).combine_chunks().take(order).to_pandas(use_threads=False)


def _split(records: pa.Table, piece_of: Callable[[str], int]) -> list[tuple[Rows, pa.Table]]:
    """Each piece's rows and records: the largest first, so that the workers finish together."""
    rows, batches, start = defaultdict(list), defaultdict(list), 0
    # A stored row group is one batch and mostly one piece, which keeps its own short dictionaries.
    for batch in records.to_batches():
        codes = _encoded(batch["commodity"])
        numbers = [piece_of(code) for code in codes.dictionary.to_pylist()]
        piece = np.array(numbers, np.uint16)[codes.indices.to_numpy()]
        for number in pd.unique(piece):
            own = np.flatnonzero(piece == number)
            rows[number].append(start + own)
            batches[number].append(batch.take(own))
        start += len(batch)
    pieces = [(np.concatenate(rows[n]), pa.Table.from_batches(batches[n])) for n in rows]
    return sorted(pieces, key=lambda piece: -len(piece[0]))
