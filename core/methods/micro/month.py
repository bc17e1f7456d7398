"""Score a month in independent pieces: every domain lies inside one commodity."""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from core.methods.micro.encoding import Labels, encode_records, encode_window
from core.methods.micro.intervals import month_quartiles
from core.methods.micro.lineage import Lineage, with_predecessors
from core.methods.micro.parameters import Parameters
from core.methods.micro.selection import select
from core.methods.micro.window import Window
from core.parallel import Progress, map_pieces, map_threads
from core.records import CODES, MEASURES, PRICE_COLUMN, select_columns

if TYPE_CHECKING:  # a run of the hyperbola loads none of the risk rule
    from core.methods.micro.risk.model import RiskModel
    from core.methods.micro.risk.pattern import Pattern

# Given commodity codes and column names: those commodities' earlier records, with their `age`.
HistoryReader = Callable[[Collection[str], Sequence[str]], pa.Table]
Rows = NDArray[np.intp]
_LARGE_PIECE = 2_000_000  # rows


@dataclass(frozen=True)
class PieceScorer:
    period: str
    parameters: Parameters
    read_history: HistoryReader
    lineage: Lineage
    window_rows: int  # which bound the work of teaching a pattern

    def _window(
        self, commodities: list[str], measures: Sequence[str], month: pa.Table | None = None
    ) -> tuple[Window, Labels]:
        columns = [*CODES, *measures]
        records = self.read_history(with_predecessors(commodities, self.lineage), columns)
        records = _encode_codes(records)
        if month is not None:
            ages = pa.array(np.zeros(len(month), np.int16))
            current = _encode_codes(month.append_column("age", ages))
            records = pa.concat_tables([current, records], promote_options="permissive")
        if self.lineage.keys().isdisjoint(commodities):
            # Other commodities' records change no score, and dropping them would copy the window.
            return encode_records(records)
        return encode_window(records, self.period, commodities, self.lineage)

    def __call__(self, piece: "tuple[pa.Table, RiskModel | None]") -> pd.DataFrame:
        records, model = piece
        window, labels = self._window(_distinct(records, "commodity"), _measures(model), records)
        if len(window.age) > _LARGE_PIECE:
            pa.default_memory_pool().release_unused()  # the records as they were read
        quartiles = month_quartiles(window, self.parameters)
        return pd.concat([quartiles, model.assess(window, labels)], axis=1) if model else quartiles

    def examples(self, piece: "tuple[list[str], list[int], RiskModel]") -> pd.DataFrame:
        commodities, ages, model = piece
        return model.examples(*self._window(commodities, MEASURES), ages)


@dataclass(frozen=True)
class ScoredMonth:
    scores: pd.DataFrame
    pattern: "Pattern | None" = None


def _measures(model: "RiskModel | None") -> Sequence[str]:
    return MEASURES if model else [PRICE_COLUMN]


def _distinct(records: pa.Table, name: str) -> list[str]:
    # Chunk by chunk, since together they may have more codes than their indices can number.
    chunks = (chunk.unique().drop_null().cast(pa.string()) for chunk in records[name].chunks)
    return list(dict.fromkeys(code for chunk in chunks for code in chunk.to_pylist()))


def _encoded(codes: pa.Array | pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
    return codes if pa.types.is_dictionary(codes.type) else codes.dictionary_encode()


def _encode_codes(records: pa.Table) -> pa.Table:
    columns = zip(records.column_names, records.columns, strict=True)
    return pa.table({name: _encoded(cells) if name in CODES else cells for name, cells in columns})


def score_month(
    records: pa.Table,
    scorer: PieceScorer,
    piece_of: Callable[[str], int],
    model: "RiskModel | None" = None,
    progress: Progress | None = None,
    read_whole: Callable[[], tuple[pa.Table, Rows]] | None = None,
) -> ScoredMonth:
    """The month's records, with categorical codes, scored and selected. A `model` adds the risks.

    With `read_whole`, `records` need hold only what is scored. It is called meanwhile, and gives
    the same rows with the columns that the scores shall have, and the order to put them in.
    """
    needed = select_columns(records, [*CODES, *_measures(model)])
    rows, tables = zip(*_split(needed, piece_of), strict=True)
    pieces = ((table, _part_for(model, table)) for table in tables)

    def arrange() -> tuple[pd.DataFrame, Rows]:
        whole, order = read_whole() if read_whole else (records, np.arange(len(records)))
        position = np.empty(len(records), np.intp)
        position[np.concatenate(rows)] = np.arange(len(records))
        return _as_frame(whole, order), position.take(order)

    with ThreadPoolExecutor(1) as meanwhile:
        arranging = meanwhile.submit(arrange)
        found = pd.concat(map_pieces(scorer, pieces, progress=progress), ignore_index=True)
    month, positions = arranging.result()
    columns = map_threads(lambda column: column.array.take(positions), (found[n] for n in found))
    found = pd.DataFrame(dict(zip(found, columns, strict=True)), copy=False)
    month, pattern = pd.concat([month, found], axis=1), None
    if model:
        from core.methods.micro.risk.model import DETAIL, with_pattern

        pattern = _pattern(month, scorer, piece_of, model) if model.lessons else None
        month = with_pattern(month, pattern).drop(columns=DETAIL)
    return ScoredMonth(select(month, scorer.parameters), pattern)


def _part_for(model: "RiskModel | None", records: pa.Table) -> "RiskModel | None":
    if not (model and model.lessons):
        return model
    return model.part(_distinct(records, "commodity"), _distinct(records, "trader"))


def _pattern(
    month: pd.DataFrame, scorer: PieceScorer, piece_of: Callable[[str], int], model: "RiskModel"
) -> "Pattern":
    from core.methods.micro.risk.model import EXAMPLE
    from core.methods.micro.risk.pattern import learn_pattern
    from core.methods.micro.risk.teaching import teaching_goods

    assert model.lessons
    commodities, ages = teaching_goods(model.lessons, scorer.window_rows)
    of_piece = defaultdict(list)
    for code in commodities:
        of_piece[piece_of(code)].append(code)
    pieces = [(codes, ages, model.part(codes)) for codes in of_piece.values()]
    own = month.loc[month["decision"] >= 0, [*EXAMPLE, "decision"]]
    examples = pd.concat([own, *map_pieces(scorer.examples, pieces)])
    outcomes = model.lessons.decisions[["wrong", "sampled", "commodity"]]
    return learn_pattern(examples.join(outcomes, on="decision"), month)


def _as_frame(records: pa.Table, order: Rows) -> pd.DataFrame:
    ordered = _encode_codes(records).combine_chunks().take(order)
    return ordered.to_pandas(use_threads=False, split_blocks=True)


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
            # A slice would be pickled with all the memory that it is a slice of.
            whole = len(own) == len(batch) and batch.get_total_buffer_size() < 2 * batch.nbytes
            batches[number].append(batch if whole else batch.take(own))
        start += len(batch)
    pieces = [(np.concatenate(rows[n]), pa.Table.from_batches(batches[n])) for n in rows]
    return sorted(pieces, key=lambda piece: -len(piece[0]))
