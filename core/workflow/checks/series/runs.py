"""Storing a check's result, and raising its cases."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from sqlalchemy.orm import Session

from core.cases import Kind
from core.methods.series.expectations import not_below_zero
from core.methods.series.settings import METHODS, SeriesSettings
from core.methods.series.terror.report import Fall
from core.scopes import source_name
from core.store.models import Event, Run
from core.store.workspace import Workspace
from core.workflow.checks.series.stakes import expected_total, with_stakes
from core.workflow.checks.series.strata import Checked, strata_of, strata_scope
from core.workflow.checks.series.summary import summary_of
from core.workflow.office.access import Actor, Permission, require
from core.workflow.office.code_lists import NAMED_KINDS, names_of
from core.workflow.review.findings import record_run

TRIAL = "_trial"  # ends the check's name in a run that raises no case
TRIALS = [method + TRIAL for method in METHODS]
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
    "fitted",
    "zero_falls",
    *Fall._fields,
    "price",
    "t",
    "model",
    "description",
    "outliers",
    "note",
    "short_note",
)


def store_check(workspace: Workspace, actor: Actor, checked: Checked) -> Run:
    run = write_run(workspace, actor, checked)
    raise_cases(workspace, run, checked.table)
    return run


def write_run(workspace: Workspace, actor: Actor, checked: Checked) -> Run:
    """Write its file. The run counts only once the database has it."""
    require(actor, Permission.ANALYSE)
    table = checked.table
    run = Run(
        check=checked.check.method, scope=checked.scope, period=checked.period, who=actor.name
    )
    run.parameters, run.summary = asdict(checked.check), summary_of(table)
    size = checked.aggregate[0] if checked.aggregate else expected_total(table)
    run.inputs = checked.inputs | {"totals": checked.aggregate, "size": size}
    run.path = workspace.store_file("runs", ".parquet", partial(_write, checked))
    return run


def copy_of(run: Run, check: str, actor: Actor) -> Run:
    """A new run with the same result, which shares its file."""
    same = ("scope", "period", "parameters", "inputs", "summary", "path")
    return Run(check=check, who=actor.name, **{name: getattr(run, name) for name in same})


def raise_cases(
    workspace: Workspace,
    run: Run,
    table: pd.DataFrame,
    first: Callable[[Session], None] | None = None,
) -> None:
    """Put a new run in force. `first` is done in the same transaction."""
    cases = cases_of(workspace, run, with_stakes(workspace, run, table[table["flagged"]]))
    source = source_name(run.check, run.scope)
    detail = f"{source}: {len(cases):,} of {len(table):,} series flagged"
    with workspace.write() as session:
        if first:
            first(session)
        record_run(session, run, Kind.SERIES, cases, scope=subjects_scope(run))
        session.add(Event(who=run.who, period=run.period, what="Checked series", detail=detail))


def expectations_in(table: pd.DataFrame) -> pd.DataFrame:
    return table[[name for name in table if name in _STORED]]


def as_expectations(stored: pa.Table) -> pd.DataFrame:
    """Rows of a run's file. Earlier versions stored negative forecasts of trade as they were."""
    table = stored.to_pandas()
    return table if "fitted" in table else not_below_zero(table, "flow" in table)


def check_of(run: Run) -> SeriesSettings:
    return SeriesSettings(**run.parameters)


def asked_of(run: Run) -> SeriesSettings:
    """The settings as they were given, before a budget or the previous month's state had a say."""
    check = check_of(run)
    final = run.inputs.get("previous_asked", check.previous_final)
    return replace(check, threshold=run.inputs["least_threshold"], previous_final=final)


def method_of(run: Run) -> str:
    return run.check.removesuffix(TRIAL)


def is_trial(run: Run) -> bool:
    return run.check in TRIALS


def subjects_scope(run: Run) -> str:
    """A series is the same subject whether a run took its flow alone or both."""
    return strata_scope(run.inputs["strata"]) if strata_of(run) else run.scope


def labels_of(workspace: Workspace, rows: pd.DataFrame) -> Sequence[str]:
    """Strata in words, such as "Exports: 15092000, Japan, Olive oil"; a user's series by name.

    A commodity's long name comes last, so that a label that is cut short is still its own.
    """
    if "flow" not in rows:
        return rows["key"].tolist()
    # A chapter's description is listed among those of the commodities.
    kinds = {"chapter": "commodity"} | {kind: kind for kind in NAMED_KINDS}
    dimensions = [name for name in rows.columns if name in kinds]
    names = names_of(workspace, [(kinds[d], code) for d in dimensions for code in rows[d]])

    def words(codes: list[str]) -> Iterator[str]:
        goods = ""
        for dimension, code in zip(dimensions, codes, strict=True):
            name = names.get((kinds[dimension], code), "")[:60]
            if dimension == "commodity":
                goods, name = name, code
            yield f"chapter {code} {name}".strip() if dimension == "chapter" else name or code
        if goods:
            yield goods

    return [
        f"{flow.capitalize()}s: {', '.join(words(codes))}"
        for flow, *codes in rows[["flow", *dimensions]].itertuples(index=False)
    ]


def cases_of(workspace: Workspace, run: Run, flagged: pd.DataFrame) -> pd.DataFrame:
    """`flagged` has its stakes."""
    strata = strata_of(run)
    cases = flagged[["key", "priority", "stake", *(strata.by if strata else ())]].assign(
        label=labels_of(workspace, flagged),
        reason=run.check,
        value=flagged["observed"],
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
