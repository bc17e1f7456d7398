"""Checks of the workspace's edited aggregates."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sqlalchemy import select
from sqlalchemy.orm import Session

from core.cases import DECIDED
from core.errors import InputError
from core.files.series import key_of
from core.methods.series.expectations import expect
from core.methods.series.findings import Aggregate
from core.methods.series.settings import OWN, SeriesSettings
from core.methods.series.strata import Floats, Panel, Totals, total_month
from core.months import month_name, month_number, shift_month
from core.parallel import Progress, map_pieces, part_of
from core.records import FLOWS
from core.store.models import Case
from core.store.workspace import Workspace
from core.workflow.checks.series.code_changes import code_changes
from core.workflow.checks.series.stakes import usual_prices
from core.workflow.checks.series.strata import Checked, Strata, strata_named, strata_scope
from core.workflow.office.access import Actor, Permission, require
from core.workflow.office.periods import month_in, plan_in
from core.workflow.records.declared import current_files
from core.workflow.records.edited import last_decision
from core.workflow.records.totals import EditedMonth, window_in

ROWS_A_BLOCK = 131_072  # series that are held month by month at one time
Grouping = tuple[str, ...]


def check_trade(
    workspace: Workspace,
    actor: Actor,
    period: str | None,
    checks: Mapping[str, SeriesSettings],
    flow: str | None = None,
    progress: Progress | None = None,
) -> Iterator[Checked]:
    """Apply each check to the strata of its name. The months are read once for all.

    The ranking takes one flow at a time, against that flow's total: `flow`, or each in turn.
    """
    require(actor, Permission.ANALYSE)
    if flow not in (None, *FLOWS):
        raise InputError(f"The flow is {flow!r}. Choose {' or '.join(FLOWS)}.")
    if any(check.forecaster == OWN for check in checks.values()):
        raise InputError("Only a file can bring its own forecasts. Choose terror or stepar.")
    wanted = {name: strata_named(name) for name in checks}
    # One more month for the ranking, which forecasts the previous one too.
    span = max(check.months + 1 + (check.method == "impact") for check in checks.values())
    with workspace.read() as session:
        period = month_in(session, period)
        inputs: dict[str, Any] = {
            "span": span,
            "last_decision": last_decision(session),
            "files": [file.id for file in current_files(session, period, span)],
        }
        months = window_in(workspace, session, period, span)
        changes = code_changes(session, period, len(months))
        inputs |= {"months": len(months), "changes": changes}
        edited = _is_edited(session, shift_month(period, -1))
    panels = _panels(months, list(wanted.values()), part_of(progress, 0, 0.6))
    last = month_number(period)
    for n, (name, strata) in enumerate(wanted.items()):
        panel, check = panels[strata.by], checks[name]
        asked = check.previous_final
        check = replace(check, previous_final=edited if asked is None else asked)
        codes = panel.strata().to_pandas()
        if codes.empty:
            continue
        changed, unknown = _hit_by(changes, codes), {own: panel.unknown(own) for own in FLOWS}
        codes = codes.assign(key=key_of(codes), first=last + 1 - len(months), last=last)
        flows = _flows(panel, flow, period) if check.method == "impact" else [None]
        for m, one in enumerate(flows):
            share = 0.4 / len(wanted) / len(flows)
            stage = part_of(progress, 0.6 + share * (n * len(flows) + m), share)
            rows = np.flatnonzero(codes["flow"] == one) if one else np.arange(len(codes))
            expected = _expect(panel, rows, strata.measure, check, changed, last, stage)
            yield Checked.judged(
                strata_scope(name, check.method, one),
                period,
                check,
                pd.concat([codes.iloc[rows].reset_index(drop=True), expected], axis=1),
                inputs | {"strata": name, "flow": one, "unknown": unknown, "previous_asked": asked},
                _aggregate(panel, strata.measure, one) if one else None,
                partial(_histories, panel, rows, strata.measure),
            )


def check_one(
    workspace: Workspace,
    actor: Actor,
    period: str,
    strata: str,
    flow: str | None,
    settings: SeriesSettings,
    progress: Progress,
) -> Checked:
    for checked in check_trade(workspace, actor, period, {strata: settings}, flow, progress):
        return checked
    raise InputError("No record has the codes of these series. Choose other series.")


def _is_edited(session: Session, period: str) -> bool:
    """Closed, or with cases that have all been decided."""
    states = set(
        session.scalars(select(Case.state).filter_by(period=period, queued=True).distinct())
    )
    return bool(plan_in(session, period).closed_at or (states and states <= set(DECIDED)))


def _panels(
    months: Sequence[EditedMonth | None], wanted: list[Strata], progress: Progress | None
) -> dict[Grouping, Panel]:
    # Mass needs value too, for its price.
    measures = {
        s.by: sorted({"value", *(t.measure for t in wanted if t.by == s.by)}) for s in wanted
    }
    totals = map_pieces(partial(_total_piece, measures), months, progress=progress)
    return {by: Panel([month.pop(by, None) for month in totals]) for by in measures}


def _total_piece(
    measures: dict[Grouping, list[str]], month: EditedMonth | None
) -> dict[Grouping, Totals]:
    if month is None:
        return {}
    columns = dict.fromkeys(name for by, own in measures.items() for name in (*by, *own))
    records = month.read(list(columns), {})
    return {by: total_month(records, by, own) for by, own in measures.items()}


def _expect(
    panel: Panel,
    rows: NDArray[np.intp],
    measure: str,
    check: SeriesSettings,
    changed: NDArray[np.bool_],
    last: int,
    progress: Progress | None,
) -> pd.DataFrame:
    blocks = np.array_split(rows, -(-len(rows) // ROWS_A_BLOCK))
    share = 1 / len(blocks)
    tables = []
    for n, block in enumerate(blocks):
        series = panel.series(block, measure)
        table = expect(series, check, changed[block], part_of(progress, n * share, share), last)
        if measure != "value":
            checked = table["t"].notna().to_numpy()
            table["price"] = np.nan
            table.loc[checked, "price"] = usual_prices(
                panel.series(block[checked], "value"), series[checked]
            )
        tables.append(table)
    return pd.concat(tables, ignore_index=True)


def _histories(
    panel: Panel, rows: NDArray[np.intp], measure: str, chosen: NDArray[np.intp]
) -> list[Floats]:
    return list(panel.series(rows[chosen], measure))


def _hit_by(changes: dict[str, list[str]], codes: pd.DataFrame) -> NDArray[np.bool_]:
    hit = np.zeros(len(codes), bool)
    for name in changes.keys() & set(codes):
        hit |= codes[name].isin(changes[name]).to_numpy()
    return hit


def _flows(panel: Panel, flow: str | None, period: str) -> list[str | None]:
    """Those that have a growth rate."""
    held = [month.flows if month else frozenset() for month in [None, *panel.months][-2:]]
    flows = [one for one in FLOWS if flow in (None, one) and all(one in own for own in held)]
    if not flows:
        raise InputError(
            f"The ranking needs {flow + 's' if flow else 'trade'} in both {month_name(period)} and "
            "the month before it. Import the missing delivery, or choose another flow or month."
        )
    return list(flows)


def _aggregate(panel: Panel, measure: str, flow: str) -> Aggregate:
    previous, last = (month.wholes[measure][flow] for month in panel.months[-2:] if month)
    return previous, last
