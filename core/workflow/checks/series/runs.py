"""Storing a check's result, and raising its cases."""

from collections.abc import Sequence
from dataclasses import asdict
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from core.cases import Kind
from core.methods.series.settings import SeriesSettings
from core.scopes import source_name
from core.store.models import Event, Run
from core.store.workspace import Workspace
from core.workflow.checks.series.strata import STRATA, Checked, Strata, strata_scope
from core.workflow.checks.series.summary import summary_of
from core.workflow.office.access import Actor, Permission, require
from core.workflow.office.code_lists import NAMED_KINDS, names_of
from core.workflow.review.findings import record_run

ROW_GROUP = 16_384  # one series is a small read
EVERY_HISTORY_UP_TO = 20_000  # series; beyond that, only the flagged keep theirs
# What is expected of a series is stored. The findings follow from it and from the new value.
_STORED = (
    "key",
    "first",
    "last",
    "flow",
    "chapter",
    "commodity",
    "country",
    "trader",
    "previous",
    "previous_forecast",
    "observed",
    "forecast",
    "lower",
    "upper",
    "stderr",
    "floor",
    "t",
    "model",
    "description",
    "outliers",
    "note",
    "short_note",
)


def store_check(workspace: Workspace, actor: Actor, checked: Checked) -> Run:
    require(actor, Permission.ANALYSE)
    table = checked.table
    run = Run(
        check=checked.check.method, scope=checked.scope, period=checked.period, who=actor.name
    )
    run.parameters, run.summary = asdict(checked.check), summary_of(table)
    run.inputs = checked.inputs | {"totals": checked.aggregate}
    run.path = workspace.store_file("runs", ".parquet", partial(_write, checked))
    cases = cases_of(workspace, run, table[table["flagged"]])
    source = source_name(run.check, run.scope)
    detail = f"{source}: {len(cases):,} of {len(table):,} series flagged"
    with workspace.write() as session:
        record_run(session, run, Kind.SERIES, cases, scope=subjects_scope(run))
        session.add(Event(who=run.who, period=run.period, what="Checked series", detail=detail))
    return run


def expectations_in(table: pd.DataFrame) -> pd.DataFrame:
    return table[[name for name in table if name in _STORED]]


def check_of(run: Run) -> SeriesSettings:
    return SeriesSettings(**run.parameters)


def strata_of(run: Run) -> Strata | None:
    """None for a run on a user's table."""
    return STRATA.get(run.inputs.get("strata", ""))


def subjects_scope(run: Run) -> str:
    """A series is the same subject whether a run took its flow alone or both."""
    return strata_scope(run.inputs["strata"]) if strata_of(run) else run.scope


def labels_of(workspace: Workspace, rows: pd.DataFrame) -> Sequence[str]:
    """Strata in words, such as "Exports: Olive oil, Japan"; a user's series go by their names."""
    if "flow" not in rows:
        return rows["key"].tolist()
    # A chapter's description is listed among those of the commodities.
    kinds = {"chapter": "commodity"} | {kind: kind for kind in NAMED_KINDS}
    dimensions = [name for name in rows.columns if name in kinds]
    names = names_of(workspace, [(kinds[d], code) for d in dimensions for code in rows[d]])

    def word(dimension: str, code: str) -> str:
        name = names.get((kinds[dimension], code))
        if dimension == "chapter":
            return f"chapter {code}" + (f" {name[:60]}" if name else "")
        return name[:60] if name else code

    return [
        f"{flow.capitalize()}s: {', '.join(map(word, dimensions, codes))}"
        for flow, *codes in rows[["flow", *dimensions]].itertuples(index=False)
    ]


def cases_of(workspace: Workspace, run: Run, flagged: pd.DataFrame) -> pd.DataFrame:
    """Only a gap in currency is an amount at stake."""
    strata = strata_of(run)
    cases = flagged[["key", "priority", *(strata.by if strata else ())]].assign(
        label=labels_of(workspace, flagged),
        reason=run.check,
        value=flagged["observed"],
        stake=flagged["difference"].abs() if strata and strata.measure == "value" else np.nan,
        evidence=[{"row": int(row)} for row in flagged.index],
    )
    return cases.assign(chapter=cases["commodity"].str[:2]) if "commodity" in cases else cases


def _write(checked: Checked, path: Path) -> None:
    table = checked.table
    kept = table["flagged"].to_numpy() | (len(table) <= EVERY_HISTORY_UP_TO)
    histories = checked.histories(np.flatnonzero(kept))
    lengths = np.zeros(len(table), np.int64)
    lengths[kept] = list(map(len, histories))
    history = pa.LargeListArray.from_arrays(
        np.r_[0, lengths.cumsum()], np.concatenate([np.zeros(0), *histories])
    )
    columns = expectations_in(table)
    stored = pa.Table.from_pandas(columns, preserve_index=False).append_column("history", history)
    repetitive = [
        "first",
        "last",
        "flow",
        "commodity",
        "country",
        "model",
        "description",
        "note",
        "short_note",
    ]
    pq.write_table(
        stored, path, row_group_size=ROW_GROUP, use_dictionary=repetitive, write_statistics=False
    )
