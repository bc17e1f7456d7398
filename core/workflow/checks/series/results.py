"""A stored check as it stands now: its forecasts against the month's present edited totals."""

import json
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from core.errors import InputError
from core.methods.series.expectations import with_new_values
from core.methods.series.findings import Aggregate, judge, listed, ranking
from core.methods.series.impact_convergence import Convergence
from core.methods.series.settings import METHODS, SeriesSettings
from core.methods.series.strata import Codes, Keys, encode, total_month
from core.store.models import Run
from core.store.workspace import Workspace
from core.workflow.checks.series.runs import as_expectations, expectations_in, method_of
from core.workflow.checks.series.strata import Strata, strata_of
from core.workflow.checks.series.tables import SeriesTable, final_values
from core.workflow.office.access import Actor, Permission, require
from core.workflow.office.code_lists import NAMED_KINDS, codes_named
from core.workflow.records.declared import current_files, paths_of
from core.workflow.records.totals import EditedMonth, edited_month_in
from core.workflow.review.findings import latest_run


class Judged(NamedTuple):
    table: pd.DataFrame
    aggregate: Aggregate | None


def latest_check(
    workspace: Workspace, actor: Actor, period: str, check: str, scope: str
) -> Run | None:
    """The run whose findings are in the queue."""
    require(actor, Permission.ANALYSE)
    with workspace.read() as session:
        run = latest_run(session, period, check, scope)
    return None if run and "withdrawn" in run.summary else run


def run_numbered(workspace: Workspace, run_id: int | None) -> Run:
    with workspace.read() as session:
        run = session.get(Run, run_id) if run_id and 0 < run_id < 2**31 else None
    if run is None or method_of(run) not in METHODS or run.path is None:
        raise InputError(f"There is no check of series {run_id}. Choose one on the series page.")
    return run


def open_run_file(workspace: Workspace, run: Run) -> pq.ParquetFile:
    return _open(workspace.root / str(run.path))


def _open(path: Path) -> pq.ParquetFile:
    try:
        return pq.ParquetFile(path)
    except (OSError, pa.ArrowInvalid) as error:
        raise InputError(f"{path} is missing or damaged. Run the check again.") from error


@lru_cache(maxsize=4)
def _expectations(path: Path, by: tuple[str, ...]) -> tuple[pd.DataFrame, Codes, Keys]:
    file = _open(path)
    stored = file.read([name for name in file.schema_arrow.names if name != "history"])
    codes, keys = encode(stored, by) if by else ({}, np.zeros(0, np.int64))
    return as_expectations(stored), codes, keys


def judge_now(workspace: Workspace, actor: Actor, run: Run) -> Judged:
    """Callers share the table, and must not alter it."""
    require(actor, Permission.REVIEW)
    strata, totals = strata_of(run), run.inputs["totals"]
    with workspace.read() as session:
        month = edited_month_in(workspace, session, run.period) if strata else None
    path = workspace.root / str(run.path)
    return _judged(path, json.dumps(run.parameters), totals and tuple(totals), strata, month)


@lru_cache(maxsize=2)
def _judged(
    path: Path,
    parameters: str,
    aggregate: Aggregate | None,
    strata: Strata | None,
    month: EditedMonth | None,
) -> Judged:
    check = SeriesSettings(**json.loads(parameters))
    table, codes, keys = _expectations(path, strata.by if strata else ())
    if strata is None or month is None:
        return Judged(judge(table, check, aggregate), aggregate)
    return _against(month, strata, check, Judged(table, aggregate), codes, keys)


def _against(
    month: EditedMonth,
    strata: Strata,
    check: SeriesSettings,
    stored: Judged,
    codes: Codes,
    keys: Keys,
) -> Judged:
    """A month whose deliveries were all withdrawn has no new values."""
    observed, whole = np.full(len(keys), np.nan), 0.0
    if month.paths:
        totals = total_month(
            month.read([*strata.by, strata.measure], {}), strata.by, [strata.measure]
        )
        observed = totals.under(codes).at(keys, strata.measure)
        whole = totals.wholes[strata.measure].get(stored.table["flow"].iloc[0], 0.0)
    aggregate = stored.aggregate and (stored.aggregate[0], whole)
    return Judged(judge(with_new_values(stored.table, observed), check, aggregate), aggregate)


def shown(
    workspace: Workspace,
    table: pd.DataFrame,
    check: SeriesSettings,
    view: str,
    search: str = "",
    order: str = "rank",
) -> pd.DataFrame:
    """The series of one view, the most important first.

    Views are flagged, all, unchecked, and the ranking's likely and large.
    """
    if view == "unchecked":
        table = table[table["t"].isna()]
    elif view != "all":
        ranked = check.method == "impact"
        table = table[listed(table, view, check.cutoff) if ranked else table["flagged"]]
    with workspace.read() as session:
        for word in search.replace("\x00", "").split()[:5]:
            found = table["key"].str.contains(word, case=False, regex=False)
            for kind in set(NAMED_KINDS) & set(table.columns):
                found |= table[kind].isin(codes_named(session, kind, word))
            table = table[found]
    return in_order(table, order if order in table else "rank")


def in_order(table: pd.DataFrame, rank: str = "rank") -> pd.DataFrame:
    """Ranked series, then the other checked ones by |t|, then the rest by size."""
    ranks = table[rank].to_numpy(float, na_value=np.inf)
    sizes = [-table[name].abs().fillna(-1).to_numpy() for name in ("observed", "t")]
    return table.iloc[np.lexsort([*sizes, ranks])]


def convergence_of(
    check: SeriesSettings,
    now: Judged,
    declared: Judged | None = None,
    final: SeriesTable | None = None,
) -> Convergence:
    """How soon each order of review finds the revisions.

    On trade, the month as `declared` is ranked, and the clerks' corrections are the revisions. On
    a table they come from `final`. Without any, forecasts stand in for the final values.
    """
    revised: tuple[np.ndarray, ...] = ()
    if declared:
        edited, before = (state.table["observed"].to_numpy() for state in (now, declared))
        # Sums in another order differ in their last digits.
        same = np.isclose(edited, before, rtol=1e-12, atol=0, equal_nan=True)
        if not same.all():
            now, revised = declared, (np.where(same, before, edited),)
    elif final:
        revised = final_values(final, now.table, check.frequency)
    return ranking(now.table, check, now.aggregate).convergence(*revised)


def before_editing(
    workspace: Workspace, period: str, strata: Strata, check: SeriesSettings, now: Judged
) -> Judged:
    """The same expectations against the month as it was declared."""
    with workspace.read() as session:
        month = EditedMonth(paths_of(workspace, current_files(session, period)), {})
    codes, keys = encode(pa.Table.from_pandas(now.table[list(strata.by)]), strata.by)
    return _against(
        month, strata, check, Judged(expectations_in(now.table), now.aggregate), codes, keys
    )
