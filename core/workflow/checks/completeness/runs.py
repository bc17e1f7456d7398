"""What a run expects of a month. It rests on the past alone, so it is made once and stored."""

from dataclasses import dataclass
from functools import lru_cache, partial
from math import inf
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray
from sqlalchemy.orm import Session

from core.errors import InputError
from core.messages import Message, Option
from core.months import shift_month
from core.store.models import Run
from core.store.workspace import Workspace
from core.workflow.checks.completeness.scopes import NAME
from core.workflow.checks.priority import unit_of_priority
from core.workflow.office.access import Actor
from core.workflow.records.declared import current_files
from core.workflow.records.edited import last_decision

_ROW_GROUP = 4096  # one history is a small read
_HISTORY = "history_"


@dataclass(frozen=True)
class Draft:
    """A run that is not stored yet."""

    run: Run
    expected: pd.DataFrame
    histories: dict[str, NDArray[Any]]  # each with a row an earlier month, and a column a subject
    flaggable: NDArray[np.bool_]  # only these keep their histories


def new_run(
    workspace: Workspace,
    session: Session,
    actor: Actor,
    scope: str,
    period: str,
    months: int,
    threshold: float | None,
) -> Run:
    """With what `is_stale` needs to know of the `months` before the period."""
    if not 0 <= (threshold or 0) < inf:
        told = "{option} is an amount of 0 or more; got {got}."
        raise InputError(Message(told, option=Option("threshold"), got=threshold))
    files = current_files(session, shift_month(period, -1), months)
    inputs = {
        "span": months,
        "files": [file.id for file in files],
        "last_decision": last_decision(session),
        "d": unit_of_priority(workspace, period),
    }
    settings = {"threshold": threshold}
    return Run(
        check=NAME, scope=scope, period=period, who=actor.name, parameters=settings, inputs=inputs
    )


def store_expected(workspace: Workspace, draft: Draft) -> str:
    return workspace.store_file("runs", ".parquet", partial(_write, draft))


def _write(draft: Draft, path: Path) -> None:
    stored = pa.Table.from_pandas(draft.expected, preserve_index=False)
    for name, history in draft.histories.items():
        offsets = np.r_[0, (draft.flaggable * len(history)).cumsum()]
        lists = pa.LargeListArray.from_arrays(offsets, history[:, draft.flaggable].T.ravel())
        stored = stored.append_column(_HISTORY + name, lists)
    pq.write_table(
        stored, path, row_group_size=_ROW_GROUP, use_dictionary=["flow"], write_statistics=False
    )


def expected_by(workspace: Workspace, run: Run) -> pd.DataFrame:
    """Callers share the frame, and must not alter it."""
    return _read(workspace.root / str(run.path))


@lru_cache(maxsize=3)
def _read(path: Path) -> pd.DataFrame:
    names = [name for name in pq.read_schema(path).names if not name.startswith(_HISTORY)]
    return pd.read_parquet(path, columns=names)


def history_in(workspace: Workspace, run: Run, row: int) -> pd.DataFrame:
    """A subject's earlier months, oldest first. A month that was not delivered has gaps."""
    file = pq.ParquetFile(workspace.root / str(run.path))
    names = [name for name in file.schema_arrow.names if name.startswith(_HISTORY)]
    (lists,) = file.read_row_group(row // _ROW_GROUP, names).slice(row % _ROW_GROUP, 1).to_pylist()
    history = pd.DataFrame({name.removeprefix(_HISTORY): lists[name] for name in names})
    return history.set_axis([shift_month(run.period, -n) for n in range(len(history), 0, -1)])
