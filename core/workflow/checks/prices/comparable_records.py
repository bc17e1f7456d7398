"""From rows of a commodity's prices to the records that they are, and what was decided on those.

The window in memory holds no ids, so a row is found again by its month, codes and figures.
"""

import math
from dataclasses import dataclass
from typing import Any

import pandas as pd
from sqlalchemy import bindparam, select

from core.errors import InputError
from core.methods.micro.comparables import Rows, rows_of
from core.methods.micro.lineage import with_predecessors
from core.months import shift_month
from core.records import MEASURES
from core.refusals import Cause, Refusal
from core.scopes import RECORDS
from core.store.models import Case, Decision
from core.store.month_files import ids_with
from core.store.workspace import Workspace
from core.workflow.checks.prices.evidence import ReferencePrices
from core.workflow.office.access import Actor, Permission, require
from core.workflow.review.cases import RecordRef

_MATCHED = ("period", "trader", "country", *MEASURES)
_LISTED = ("commodity", "period", "value")
_TOUCHED = (
    select(*(getattr(Case, name) for name in _MATCHED), Case.key, Case.state, Decision.changes)
    .outerjoin(Decision, Decision.id == Case.verdict_id)
    .where(*(getattr(Case, name).in_(bindparam(name, expanding=True)) for name in _LISTED))
    .where(Case.flow == bindparam("flow"), Case.scope == RECORDS, Case.touched, ~Case.lapsed)
)
# Apart, so that each can use the index of commodity, trader and period.
_OF_TRADERS = _TOUCHED.where(Case.trader.in_(bindparam("trader", expanding=True)))
_OF_NO_TRADER = _TOUCHED.where(Case.trader.is_(None))


@dataclass(frozen=True)
class Comparable:
    row: int
    record: dict[str, Any]  # as declared: period, trader, country and the measures
    state: str | None  # of its case, if anyone has acted on one
    changes: dict[str, Any] | None


def comparables(
    workspace: Workspace, reference: ReferencePrices, commodity: str, flow: str, rows: Rows
) -> list[Comparable]:
    prices = reference.window.prices(commodity, flow)
    records = _records(reference, prices, rows)
    codes = list(with_predecessors([commodity], reference.window.lineage))
    held = {name: {record[name] for record in records} for name in ("period", "value", "trader")}
    traders = held.pop("trader")
    given = {name: list(values) for name, values in held.items()} | {"commodity": codes}
    cases = list(workspace.fetch(_OF_NO_TRADER, flow=flow, **given)) if None in traders else []
    if named := list(traders - {None}):
        cases += workspace.fetch(_OF_TRADERS, flow=flow, trader=named, **given)
    found = []
    for row, record in zip(rows.tolist(), records, strict=True):
        own = [
            case for case in cases if list(case[: len(_MATCHED)]) == [record[n] for n in _MATCHED]
        ]
        if own and len(rows_of(prices, record, prices["age"].iat[row])) > 1:
            key = _identify(reference, commodity, flow, row).id
            own = [case for case in own if case.key == key]
        state, changes = (own[0].state, own[0].changes) if own else (None, None)
        found.append(Comparable(row, record, state, changes))
    return found


def record_at(
    actor: Actor, reference: ReferencePrices, commodity: str, flow: str, row: int
) -> RecordRef:
    require(actor, Permission.REVIEW)
    if not 0 <= row < len(reference.window.prices(commodity, flow)):
        raise InputError(Refusal(Cause.OUT_OF_DATE))
    return _identify(reference, commodity, flow, row)


def _identify(reference: ReferencePrices, commodity: str, flow: str, row: int) -> RecordRef:
    window = reference.window
    prices = window.prices(commodity, flow)
    (record,), age = _records(reference, prices, [row]), prices["age"].iat[row]
    period = record["period"]
    codes = window.lineage.get(commodity, {}).get(int(period[:4]), [commodity])
    paths = [path for path, held in window.history.files if held == age]
    ids = ids_with(paths, codes, {name: record[name] for name in _MATCHED[1:]} | {"flow": flow})
    # Twins stand for their ids in turn.
    return RecordRef(period, ids[rows_of(prices, record, age).tolist().index(row)])


def _records(reference: ReferencePrices, prices: pd.DataFrame, rows: Any) -> list[dict[str, Any]]:
    columns = {name: prices[name].array.take(rows).tolist() for name in _MATCHED[1:]}
    ages = prices["age"].to_numpy()[rows].tolist()
    columns["period"] = [shift_month(reference.window.period, -age) for age in ages]
    return [
        {
            name: None if isinstance(x, float) and math.isnan(x) else x
            for name, x in zip(columns, cells, strict=True)
        }
        for cells in zip(*columns.values(), strict=True)
    ]
