"""Find any record of a month, flagged or not."""

from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from sqlalchemy import select

from core.cases import Kind
from core.records import CODES, FIELDS
from core.scopes import RECORDS
from core.store.models import Case
from core.store.month_files import read_month
from core.store.workspace import Workspace
from core.workflow.office.access import Actor, Permission, require
from core.workflow.office.code_lists import NAMED_KINDS, codes_named, names_in
from core.workflow.records.declared import current_files, paths_of
from core.workflow.review.queue import PAGE_SIZE, Filters, QueuePage


@lru_cache(maxsize=2)
def _largest_first(paths: tuple[Path, ...]) -> pd.DataFrame:
    records = read_month(paths, ["id", *FIELDS], ordered=False)
    records = records.take(pc.sort_indices(records, [("value", "descending")]))
    return records.to_pandas(categories=list(CODES))


def search_records(workspace: Workspace, actor: Actor, filters: Filters, page: int) -> QueuePage:
    """Largest value first. A record that has no case yet comes as a `Case` without an id."""
    require(actor, Permission.REVIEW)
    with workspace.read() as session:
        files = current_files(session, filters.period) if "-" in filters.period else []
        if not files:
            return QueuePage([], 0, 0, {}, {})
        month = _largest_first(tuple(paths_of(workspace, files)))
        named = {
            word: {kind: codes_named(session, kind, word) for kind in NAMED_KINDS}
            for word in filters.search.split()[:5]
        }
        rows = _matching(month, filters, named)
        page = max(0, min(page, (len(rows) - 1) // PAGE_SIZE))
        shown = month.iloc[rows[page * PAGE_SIZE : (page + 1) * PAGE_SIZE]]
        records = pa.Table.from_pandas(shown, preserve_index=False).to_pylist()
        own = select(Case).filter_by(period=filters.period, scope=RECORDS, lapsed=False)
        held = {c.key: c for c in session.scalars(own.where(Case.key.in_(shown["id"].tolist())))}
        cases = [
            held.get(key := record.pop("id"))
            or Case(key=key, scope=RECORDS, period=filters.period, kind=Kind.TRANSACTION, **record)
            for record in records
        ]
        names = names_in(session, [(k, getattr(case, k)) for case in cases for k in NAMED_KINDS])
    return QueuePage(cases, len(rows), page, {}, names)


def _matching(
    month: pd.DataFrame, filters: Filters, named: dict[str, dict[str, list[str]]]
) -> np.ndarray:
    def where(name: str, flags: np.ndarray) -> np.ndarray:
        return np.append(flags, False)[month[name].cat.codes]

    codes = {name: month[name].cat.categories.astype("str") for name in CODES}
    keep = where("commodity", codes["commodity"].str.startswith(filters.chapter))
    for name in ("flow", "trader"):
        if wanted := getattr(filters, name):
            keep &= where(name, codes[name] == wanted)
    for word, listed in named.items():
        direct = {
            "commodity": codes["commodity"].str.startswith(word.replace(".", "") or word),
            "country": codes["country"].str.upper() == word.upper(),
            "trader": codes["trader"].str.contains(word, case=False, regex=False),
        }
        found = month["id"].str.contains(word, case=False, regex=False).to_numpy()
        for kind in NAMED_KINDS:
            found = found | where(kind, direct[kind] | codes[kind].isin(listed[kind]))
        keep &= found
    exact = keep & (month["id"] == filters.search.strip()).to_numpy()
    return np.concatenate([np.flatnonzero(exact), np.flatnonzero(keep & ~exact)])
