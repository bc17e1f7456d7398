"""Totals of records by the cells that an office publishes."""

from collections.abc import Sequence

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from sqlalchemy.orm import Session

from core.workflow.office.code_lists import names_in

MEASURED = ["value", "net_mass"]
PARTS = ("chapter", "country")  # of a flow


def sums_by(records: pa.Table, by: Sequence[str]) -> pd.DataFrame:
    """Records, value and net mass, indexed by these codes. A missing code is an empty one."""
    keys = {
        name: pc.utf8_slice_codeunits(records["commodity"], 0, 2)
        if name == "chapter"
        else pc.fill_null(records[name], "")
        for name in by
    }
    from_zero = pc.ScalarAggregateOptions(min_count=0)
    grouped = pa.table(keys | {n: records[n] for n in MEASURED}).group_by(by, use_threads=False)
    sums = grouped.aggregate([([], "count_all"), *((n, "sum", from_zero) for n in MEASURED)])
    frame = sums.rename_columns([*by, "records", *MEASURED]).to_pandas()
    return frame.set_index(list(by)).sort_index()


def names_of_parts(session: Session, part: str, codes: Sequence[str]) -> list[str]:
    kind = "commodity" if part == "chapter" else part
    names = names_in(session, ((kind, code) for code in codes))
    return [names.get((kind, code), "") for code in codes]
