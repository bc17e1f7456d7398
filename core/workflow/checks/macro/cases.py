"""Raising the selected estimates as cases."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from core.cases import Kind
from core.store.models import Run
from core.store.workspace import Workspace
from core.workflow.checks.macro import trade
from core.workflow.checks.macro.edit import Edit, figures, run_edit
from core.workflow.checks.macro.estimates import Estimates, keys_of
from core.workflow.checks.macro.other_edits import chosen_by_hb
from core.workflow.checks.macro.scopes import HB, MACRO, scope_of
from core.workflow.checks.macro.settings import Settings
from core.workflow.checks.macro.sources import labels_of
from core.workflow.checks.macro.stakes import as_hb_expects, ranking
from core.workflow.intake.datasets import load_dataset
from core.workflow.office.access import Actor, Permission, require
from core.workflow.office.periods import require_open
from core.workflow.review.findings import record_run

HISTORY = 13  # periods kept with a case, for its chart
_CODES = ("flow", "chapter", "commodity", "country")


def raise_cases(workspace: Workspace, actor: Actor, edit: Edit) -> Run:
    """Make the selection the period's cases for these estimates. Decisions are kept."""
    return _record(workspace, actor, edit, MACRO, edit.table)


def raise_hb_cases(
    workspace: Workspace,
    actor: Actor,
    estimates: Estimates,
    result: pd.DataFrame,
    options: dict[str, Any],
    conditions: Settings | None = None,
) -> Run:
    """The same for the result of `run_hb`, whose findings stand beside the hierarchy's."""
    conditions = replace(conditions or Settings(), select_collapses="collapsed" in result)
    edit = run_edit(estimates, conditions).selecting(chosen_by_hb(result))
    held = as_hb_expects(edit.table, result, options.get("ratio"))
    settled = options | {"selections": None, "alpha": float(result["alpha"].max())}
    return _record(workspace, actor, edit, HB, held, settled)


def _record(
    workspace: Workspace,
    actor: Actor,
    edit: Edit,
    check: str,
    held: pd.DataFrame,
    hb: dict[str, Any] | None = None,
) -> Run:
    """`held` is the edit's table, with the expectations against which the check held it."""
    require(actor, Permission.ANALYSE)
    estimates, period = edit.estimates, str(edit.estimates.basis.period)
    with workspace.read() as session:
        require_open(session, [period])
    rows = edit.table[edit.table["selected"]]
    keys = estimates.keys.loc[rows.index]
    histories = _histories(workspace, edit, keys)
    cases = pd.DataFrame(
        {
            "key": keys,
            "label": labels_of(workspace, estimates, rows, codes=False),
            "reason": "estimate",
            "value": figures(rows, edit.settings.measure)[0],
            "evidence": [{"history": histories.get(key, {})} for key in keys],
        }
    ).join(ranking(workspace, estimates, held, edit.settings.measure))
    if estimates.is_trade:
        cases = cases.assign(
            **{n: rows[n].mask(rows[n] == trade.NO_CODE) for n in _CODES if n in rows}
        )
    run = Run(
        check=check,
        scope=scope_of(estimates),
        period=period,
        parameters={
            "basis": asdict(estimates.basis),
            "settings": edit.settings.to_json(),
            "hb": hb,
        },
        inputs={
            "name": estimates.name,
            "levels": estimates.levels,
            "items": estimates.items,
            "columns": list(estimates.table),
            "trade": estimates.drawn_from,
        },
        summary={"estimates": len(edit.table), "selected": len(rows)},
        path=workspace.store_file("runs", ".parquet", edit.table.to_parquet),
        who=actor.name,
    )
    with workspace.write() as session:
        record_run(
            session, run, Kind.ESTIMATE, cases, scope=scope_of(estimates, edit.settings.measure)
        )
    return run


def _histories(workspace: Workspace, edit: Edit, keys: pd.Series) -> dict[str, dict[str, Any]]:
    estimates, basis = edit.estimates, edit.estimates.basis
    if estimates.is_trade:
        frame = trade.trade_history(workspace, basis, HISTORY)
    else:
        frame = load_dataset(workspace, basis.table or 0)[1]
    if "period" not in frame:
        return {}
    periods = sorted(p for p in frame["period"].unique() if p < basis.period)[1 - HISTORY :]
    frame = frame[frame["period"].isin(periods)]
    frame = frame.assign(_key=keys_of(frame, estimates.key_columns))
    observed = [
        name
        for name in frame
        if name in ("observed", "observed_denominator", "observed_se", "observed_cv")
    ]
    cells = frame[frame["_key"].isin(keys)].groupby(["_key", "period"])[observed].sum(min_count=1)
    absent = 0.0 if estimates.is_trade and not estimates.is_ratio else None
    histories: dict[str, dict[str, Any]] = {key: dict.fromkeys(periods, absent) for key in keys}
    values = figures(cells, edit.settings.measure)[0]
    for (key, period), value in zip(cells.index, values.tolist(), strict=True):
        histories[key][period] = None if np.isnan(value) else value
    return histories
