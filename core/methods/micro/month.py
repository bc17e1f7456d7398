"""Score a month in independent pieces: every domain lies inside one commodity."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from core.methods.micro.encoding import encode_window
from core.methods.micro.intervals import month_quartiles
from core.methods.micro.lineage import Lineage, with_predecessors
from core.methods.micro.parameters import Parameters
from core.methods.micro.selection import RISK_COLUMNS, select
from core.parallel import Progress, map_pieces
from core.records import CODES, MEASURES

# Given commodity codes and column names: those commodities' earlier records, with their `age`.
HistoryReader = Callable[[Collection[str], Sequence[str]], pa.Table]
CODE_TYPE = pa.dictionary(pa.int32(), pa.string())


@dataclass(frozen=True)
class PieceScorer:
    period: str
    parameters: Parameters
    read_history: HistoryReader
    lineage: Lineage
    with_risk: bool
    error_rates: Mapping[str, float] | None

    def __call__(self, records: pa.Table) -> pd.DataFrame:
        # A piece of the month carries the whole month's dictionaries, which would be slow to unify.
        plain = [
            pa.field(f.name, pa.string() if f.name in CODES else f.type) for f in records.schema
        ]
        records = records.cast(pa.schema(plain))
        commodities = records["commodity"].unique().to_pylist()
        columns = [*CODES, *(MEASURES if self.with_risk else ("value", "net_mass"))]
        history = self.read_history(with_predecessors(commodities, self.lineage), columns)
        ages = pa.array(np.zeros(len(records), np.int16))
        current = records.select(columns).append_column("age", ages)
        both = pa.concat_tables([_encode_codes(current), _encode_codes(history)])
        window, _ = encode_window(both, self.period, commodities, self.lineage)
        quartiles = month_quartiles(window, self.parameters)
        if not self.with_risk:
            return quartiles
        from core.methods.micro.risk.assess import assess_risk

        risks = assess_risk(window, self.error_rates)[list(RISK_COLUMNS)]
        return pd.concat([quartiles, risks.reset_index(drop=True)], axis=1)


def _encode_codes(records: pa.Table) -> pa.Table:
    for name in CODES:
        if records[name].type != CODE_TYPE:
            encoded = records[name].dictionary_encode()
            records = records.set_column(records.column_names.index(name), name, encoded)
    return records


def score_month(
    records: pa.Table,
    scorer: PieceScorer,
    piece_of: Callable[[str], int],
    progress: Progress | None = None,
) -> pd.DataFrame:
    """The month's records, in their order and with categorical codes, scored and selected."""
    records = _encode_codes(records).unify_dictionaries().combine_chunks()
    month = records.to_pandas()
    codes = month["commodity"].cat
    piece = np.array([piece_of(code) for code in codes.categories], np.uint16)[codes.codes]
    order = np.argsort(piece, kind="stable")
    by_piece = records.select([*CODES, *MEASURES])
    cuts = np.flatnonzero(np.diff(piece[order])) + 1
    # The largest first, so that no worker is left with it at the end.
    rows = sorted(np.split(order, cuts), key=len, reverse=True)
    results = map_pieces(scorer, [by_piece.take(part) for part in rows], progress=progress)
    position = np.empty(len(month), np.intp)
    position[np.concatenate(rows)] = np.arange(len(month))
    found = pd.concat(results, ignore_index=True).take(position)
    return select(pd.concat([month, found.reset_index(drop=True)], axis=1), scorer.parameters)
