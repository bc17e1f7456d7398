"""`vaglio.score_transactions`: the command's scoring, on a frame and without a workspace."""

import zlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from core.cases import ON_RECORDS, REASONS
from core.errors import InputError
from core.files.cells import from_frame
from core.files.decisions import decisions_in
from core.files.periods import parse_month
from core.files.transactions import read_transactions
from core.methods.micro import identity
from core.methods.micro.decided import as_lessons
from core.methods.micro.month import PieceScorer, score_month
from core.methods.micro.parameters import EXACT, Parameters
from core.methods.micro.selection import published_columns
from core.months import choose_period, month_number
from core.records import CODES, MEASURES, ROLES, select_columns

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
    decisions: pd.DataFrame | None = None,
    automatic: bool = False,
    sparse: str = "review",
) -> pd.DataFrame:
    """Score one month's transactions against the 24 months that end with it.

    `frame` has the role columns (period, flow, commodity, country, value, net_mass, and
    optionally id, trader and units) for all months. `period` defaults to the latest.
    Returns the month's rows, in their order, with the columns of `vaglio score --out`.

    The rest is for the risk rule. It learns from `decisions`, which has the columns of
    `vaglio decide`; here a `correct` without figures means "was wrong". `automatic` adds a column
    that marks the plain errors: they take `likely_value` and `likely_net_mass`, and their priority
    is the error expected to remain. `sparse="score"` ranks a record that has no interval.
    """
    kinds = EXACT if automatic else ()
    parameters = Parameters(c, d, e, rule, budget, sparse=sparse, automatic=kinds)
    if not isinstance(frame, pd.DataFrame) or frame.empty:
        raise InputError("frame must be a pandas DataFrame with at least one row.")
    table = from_frame(frame, "frame", first_row=0)
    records = read_transactions(table).records
    table.raise_problems()

    periods = records["period"].combine_chunks().dictionary_encode()
    held = periods.dictionary.to_pylist()
    month = choose_period(None if period is None else parse_month(period), held)
    age = np.array([month_number(month) - month_number(p) for p in held], np.int16)[periods.indices]
    current = _with_ids(records.filter(age == 0))
    earlier = records.select([*CODES, *MEASURES]).append_column("age", pa.array(age))
    history = _FrameHistory.of(earlier.filter((age > 0) & (age < parameters.window)))
    lessons = None if decisions is None else _lessons(records, age, decisions, month)

    model, pieces = None, len(history.records) // _PIECE_ROWS + 1
    if rule == "risk":
        from core.methods.micro.risk.model import RiskModel

        if lessons is not None:
            lessons = lessons[lessons["age"].between(0, parameters.window - 1)]
        model = RiskModel.for_month(current, lessons, borrow=sparse == "score")
    scorer = PieceScorer(month, parameters, history, {}, len(history.records) + len(current))
    scored = score_month(
        current.select(ROLES), scorer, lambda code: zlib.crc32(code.encode()) % pieces, model
    )
    scores = scored.scores[published_columns(parameters)]
    return scores.astype(dict.fromkeys(scores.select_dtypes("category"), "str"))


def _with_ids(month: pa.Table) -> pa.Table:
    if not month["id"].null_count:
        return month
    content = identity.content_hashes(identity.with_fingerprints(month))
    return month.set_column(0, "id", identity.make_ids(content))


def _lessons(
    records: pa.Table, age: np.ndarray, decisions: pd.DataFrame, period: str
) -> pd.DataFrame | None:
    """The decided records, of any month."""
    if not isinstance(decisions, pd.DataFrame):
        raise InputError("decisions must be a pandas DataFrame with the columns id and action.")
    if decisions.empty:
        return None
    table = from_frame(decisions, "decisions", first_row=0)
    given = decisions_in(
        table, ON_RECORDS, REASONS, lambda role: records[role].unique().drop_null().to_pylist()
    ).to_pandas()
    table.raise_problems()
    records = records.select(ROLES).append_column("age", pa.array(age))
    if records["id"].null_count:
        records = pa.concat_tables(_with_ids(records.filter(age == a)) for a in np.unique(age))
    records = records.filter(pc.is_in(records["id"], pa.array(given["id"], pa.string())))
    wanted = given.reindex(columns=["row", "id", "period", "action"])
    found = wanted.merge(records.to_pandas(), on="id", suffixes=("_given", ""))
    found = found[found["period_given"].isna() | (found["period_given"] == found["period"])]
    faults = {
        "is not a record of the frame. Check the id, its leading zeros and its period.": (
            given["row"][~given["row"].isin(found["row"])]
        ),
        "is a record of several months. Give its period.": found["row"][found.duplicated("row")],
        "is decided twice. Keep one row for a record.": (
            found["row"][found.duplicated(["id", "period"])]
        ),
    }
    for complaint, rows in faults.items():
        table.complain(np.isin(table.rows, rows), table.require("id"), complaint)
    table.raise_problems()
    return as_lessons(
        found.set_index("row").assign(sampled=False), given.set_index("row"), period, {}
    )


@dataclass(frozen=True)
class _FrameHistory:
    records: pa.Table
    commodity: pa.DictionaryArray

    @classmethod
    def of(cls, records: pa.Table) -> "_FrameHistory":
        return cls(records, records["commodity"].combine_chunks().dictionary_encode())

    def __call__(self, commodities: Collection[str], columns: Sequence[str]) -> pa.Table:
        wanted = pc.is_in(self.commodity.dictionary, pa.array(list(commodities), pa.string()))
        records = self.records.filter(wanted.take(self.commodity.indices))
        return select_columns(records, [*columns, "age"])
