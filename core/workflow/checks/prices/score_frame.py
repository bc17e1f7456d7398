"""`vaglio.score_transactions`: the command's scoring, on a frame and without a workspace."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from core.errors import InputError
from core.files.cells import from_frame
from core.files.periods import parse_month
from core.files.transactions import read_transactions
from core.methods.micro import identity
from core.methods.micro.month import PieceScorer, score_month
from core.methods.micro.parameters import Parameters
from core.methods.micro.selection import published_columns
from core.months import choose_period, month_number
from core.records import CODES, MEASURES, ROLES

_PIECE_ROWS = 400_000


def score_transactions(
    frame: pd.DataFrame,
    *,
    period: object = None,
    c: float = 0.5,
    d: float = 10_000,
    e: float = 1_000,
    rule: str = "hyperbola",
    budget: int | None = None,
) -> pd.DataFrame:
    """Score one month's transactions against the 24 months that end with it.

    `frame` has the role columns (period, flow, commodity, country, value, net_mass, and
    optionally id, trader and units) for all months. `period` defaults to the latest.
    Returns the month's rows, in their order, with the columns of `vaglio score --out`.
    """
    parameters = Parameters(c=c, d=d, e=e, rule=rule, budget=budget)
    if not isinstance(frame, pd.DataFrame) or frame.empty:
        raise InputError("frame must be a pandas DataFrame with at least one row.")
    table = from_frame(frame, "frame", first_row=0)
    records = read_transactions(table).records
    table.raise_problems()

    periods = records["period"].combine_chunks().dictionary_encode()
    held = periods.dictionary.to_pylist()
    month = choose_period(None if period is None else parse_month(period), held)
    age = np.array([month_number(month) - month_number(p) for p in held], np.int16)[periods.indices]
    current = records.filter(age == 0)
    if current["id"].null_count:
        content = identity.content_hashes(identity.with_fingerprints(current))
        current = current.set_column(0, "id", identity.make_ids(content))
    earlier = records.select([*CODES, *MEASURES]).append_column("age", pa.array(age))
    history = _FrameHistory.of(earlier.filter((age > 0) & (age < parameters.window)))

    pieces = len(history.records) // _PIECE_ROWS + 1
    numbers = {code: n for n, code in enumerate(current["commodity"].unique().to_pylist())}
    scorer = PieceScorer(month, parameters, history, {}, rule == "risk", None)
    scores = score_month(current.select(ROLES), scorer, lambda code: numbers[code] % pieces)
    scores = scores[published_columns(parameters)]
    return scores.astype(dict.fromkeys(scores.select_dtypes("category"), "str"))


@dataclass(frozen=True)
class _FrameHistory:
    records: pa.Table
    commodity: pa.DictionaryArray

    @classmethod
    def of(cls, records: pa.Table) -> "_FrameHistory":
        return cls(records, records["commodity"].combine_chunks().dictionary_encode())

    def __call__(self, commodities: Collection[str], columns: Sequence[str]) -> pa.Table:
        wanted = pc.is_in(self.commodity.dictionary, pa.array(list(commodities), pa.string()))
        return self.records.select([*columns, "age"]).filter(wanted.take(self.commodity.indices))
