"""How far a correction would move the totals that an office publishes."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from sqlalchemy import func, select

from core.cases import State
from core.scopes import RECORDS
from core.store.models import Case
from core.store.workspace import Workspace
from core.workflow.records.declared import current_files, paths_of
from core.workflow.records.totals import EditedMonth

Record = Mapping[str, Any] | None  # None for one that is left out
Cell = tuple[str, str, str]  # measure, flow, and chapter or "" for the whole flow
_MEASURES = ("value", "net_mass")
_OF_FLOW = 0.01
_OF_CHAPTER, _CHAPTER_FLOOR = 0.25, 0.001  # the floor, of the flow, passes over tiny chapters


@dataclass(frozen=True)
class Shift:
    measure: str
    flow: str
    chapter: str  # empty for the whole flow
    before: float
    after: float


def large_shift(
    workspace: Workspace, period: str, changes: Iterable[tuple[Record, Record]]
) -> Shift | None:
    """The total that these changes, each from one record to another, move most, if it is far."""
    moved: Counter[Cell] = Counter()
    for before, after in changes:
        for record, sign in ((before, -1), (after, 1)) if before != after else ():
            if record:
                _add(moved, record["flow"], record["commodity"][:2], record, sign)
    if not any(moved.values()):
        return None
    totals, shifts = _totals(workspace, period), []
    for (measure, flow, chapter), change in moved.items():
        whole, own = abs(totals[measure, flow, ""]), totals[measure, flow, chapter]
        limit = max(_OF_CHAPTER * abs(own), _CHAPTER_FLOOR * whole) if chapter else _OF_FLOW * whole
        if abs(change) > limit:
            rank = (not chapter, abs(change) / (abs(own) or 1))
            shifts.append((rank, Shift(measure, flow, chapter, own, own + change)))
    return max(shifts, key=lambda pair: pair[0])[1] if shifts else None


def _add(totals: Counter[Cell], flow: str, chapter: str, figures: Any, sign: int) -> None:
    for measure in _MEASURES:
        for part in ("", chapter):
            totals[measure, flow, part] += sign * (figures[measure] or 0)


def _totals(workspace: Workspace, period: str) -> Counter[Cell]:
    """As declared, less the errors removed. Changes of code are passed over, to keep this quick."""
    sums = (func.sum(Case.value_error).label("value"), func.sum(Case.mass_error).label("net_mass"))
    edited = select(Case.flow, Case.chapter, *sums).filter_by(
        period=period, queued=True, scope=RECORDS
    )
    edited = edited.where(Case.state.in_([State.CORRECTED, State.EXCLUDED]))
    with workspace.read() as session:
        paths = paths_of(workspace, current_files(session, period))
        removed = session.execute(edited.group_by(Case.flow, Case.chapter)).mappings().all()
    totals = _declared(tuple(paths)).copy()
    for row in removed:
        _add(totals, row["flow"], row["chapter"], row, -1)
    return totals


@lru_cache(maxsize=3)
def _declared(paths: tuple[Path, ...]) -> Counter[Cell]:
    records = EditedMonth(list(paths), {}).read(["flow", "commodity", *_MEASURES], {}).to_pandas()
    sums = records.groupby(["flow", "commodity"], observed=True)[list(_MEASURES)].sum()
    totals: Counter[Cell] = Counter()
    for (flow, commodity), figures in sums.to_dict("index").items():
        _add(totals, flow, commodity[:2], figures, 1)
    return totals
