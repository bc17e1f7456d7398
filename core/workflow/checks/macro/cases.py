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
from core.workflow.checks.macro.scopes import HB, MACRO, scope_of
from core.workflow.checks.macro.settings import Settings, settings_in_force
from core.workflow.checks.macro.sources import labels_of
from core.workflow.intake.datasets import load_dataset
from core.workflow.office.access import Actor, Permission, require
from core.workflow.office.periods import require_open
from core.workflow.review.findings import latest_run, record_run

HISTORY = 13  # periods kept with a case, for its chart
_CODES = ("flow", "chapter", "commodity", "country")


def last_run(workspace: Workspace, estimates: Estimates) -> Run | None:
    with workspace.read() as session:
        return latest_run(session, str(estimates.basis.period), MACRO, scope_of(estimates))


def starting_settings(workspace: Workspace, estimates: Estimates) -> Settings:
    """The version in force, or else the period's last run's; with that run's single additions."""
    run = last_run(workspace, estimates)
    used = Settings.from_json(run.parameters["settings"]) if run else Settings()
    return replace(settings_in_force(workspace, estimates) or used, added=used.added)


def raise_cases(workspace: Workspace, actor: Actor, edit: Edit) -> Run:
    """Make the selection the period's cases for these estimates. Decisions are kept."""
    return _record(workspace, actor, edit, MACRO, edit.priorities())


def raise_hb_cases(
    workspace: Workspace,
    actor: Actor,
    estimates: Estimates,
    result: pd.DataFrame,
    options: dict[str, Any],
    conditions: Settings | None = None,
) -> Run:
    """The same for the result of `run_hb`, whose findings stand beside the hierarchy's."""
    edit = run_edit(estimates, conditions or Settings()).selecting(result["flagged"])
    priority = result["quartile_score"] / result["alpha"]
    settled = options | {"selections": None, "alpha": float(result["alpha"].max())}
    return _record(workspace, actor, edit, HB, priority, settled)


def _record(
    workspace: Workspace,
    actor: Actor,
    edit: Edit,
    check: str,
    priority: pd.Series,
    hb: dict[str, Any] | None = None,
) -> Run:
    require(actor, Permission.ANALYSE)
    estimates, period = edit.estimates, str(edit.estimates.basis.period)
    with workspace.read() as session:
        require_open(session, [period])
    rows = edit.table[edit.table["selected"]]
    keys = estimates.keys.loc[rows.index]
    observed, expected = figures(rows, edit.settings.measure)
    histories = _histories(workspace, edit, keys)
    cases = pd.DataFrame(
        {
            "key": keys,
            "label": labels_of(workspace, estimates, rows, codes=False),
            "reason": "estimate",
            "priority": priority.loc[rows.index],
            "value": observed,
            "evidence": [{"history": histories.get(key, {})} for key in keys],
        }
    )
    if estimates.is_trade:
        cases = cases.assign(
            **{n: rows[n].mask(rows[n] == trade.NO_CODE) for n in _CODES if n in rows}
        )
        if estimates.basis.variable == "value":  # the queue shows a stake as money
            cases["stake"] = np.abs(observed - expected)
    run = Run(
        check=check,
        scope=scope_of(estimates),
        period=period,
        parameters={
            "basis": asdict(estimates.basis),
            "settings": edit.settings.to_json(),
            "hb": hb,
            "combined": edit.combined and asdict(edit.combined),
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
