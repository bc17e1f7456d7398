"""Selected estimates as cases, and how such a case stands once its records have been edited."""

from dataclasses import asdict, dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import update

from core.cases import DECIDED, Kind
from core.errors import InputError
from core.methods.macro.cutoffs import score_column
from core.store.models import Case, Run
from core.store.workspace import Workspace
from core.workflow.access import Actor, Permission, require
from core.workflow.aggregates import Where, edited_totals
from core.workflow.cases import latest_run, record_run
from core.workflow.datasets import load_dataset
from core.workflow.macro import trade
from core.workflow.macro.companions import run_hb
from core.workflow.macro.edit import Edit, figures, run_edit
from core.workflow.macro.estimates import Basis, Estimates, keys_of
from core.workflow.macro.settings import Settings, settings_in_force
from core.workflow.macro.sources import labels_of
from core.workflow.periods import require_open

HISTORY = 13  # periods kept with a case, for its chart
HB_SOURCE = "outliers among the {}"
_CODES = ("flow", "chapter", "commodity", "country")


def last_run(workspace: Workspace, estimates: Estimates) -> Run | None:
    with workspace.read() as session:
        return latest_run(session, str(estimates.basis.period), estimates.source)


def starting_settings(workspace: Workspace, estimates: Estimates) -> Settings:
    """The version in force, or else the period's last run's; with that run's single additions."""
    run = last_run(workspace, estimates)
    used = Settings.from_json(run.parameters["settings"]) if run else Settings()
    return replace(settings_in_force(workspace, estimates) or used, added=used.added)


def raise_cases(
    workspace: Workspace, actor: Actor, edit: Edit, priority: pd.Series | None = None
) -> Run:
    """Make the selection the period's cases for these estimates. Decisions are kept."""
    priority = edit.priorities() if priority is None else priority
    return _record(workspace, actor, edit, edit.estimates.source, priority)


def raise_hb_cases(
    workspace: Workspace,
    actor: Actor,
    estimates: Estimates,
    result: pd.DataFrame,
    options: dict[str, Any],
) -> Run:
    """The same for the result of `run_hb`, whose cases are filed apart from the hierarchy's."""
    edit = run_edit(estimates, Settings()).selecting(result["flagged"])
    priority = result["quartile_score"] / result["alpha"]
    source = HB_SOURCE.format(estimates.source)
    settled = options | {"selections": None, "alpha": float(result["alpha"].max())}
    return _record(workspace, actor, edit, source, priority, settled)


def _record(
    workspace: Workspace,
    actor: Actor,
    edit: Edit,
    source: str,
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
        source=source,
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
        },
        summary={"estimates": len(edit.table), "selected": len(rows)},
        path=workspace.store_file("runs", ".parquet", edit.table.to_parquet),
        who=actor.name,
    )
    with workspace.write() as session:
        record_run(session, run, Kind.ESTIMATE, cases)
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


@dataclass(frozen=True)
class Standing:
    """An estimate when its case was raised and now, with its index label in each table."""

    raised: Edit
    now: Edit
    raised_row: Any
    row: Any
    hb: dict[str, Any] | None  # the options of `run_hb`, if that raised the case

    def codes(self) -> dict[str, str]:
        return self.now.table.loc[self.row, self.now.estimates.key_columns].to_dict()

    @property
    def where(self) -> Where:
        return trade.where_of(self.codes())

    def fenced(self) -> list[pd.Series]:
        """Its row of the H-B edit, when raised and now."""
        places = (self.raised, self.raised_row), (self.now, self.row)
        return [run_hb(e.estimates, Settings(), **self.hb or {}).loc[row] for e, row in places]

    def neighbours(self, most: int = 6) -> pd.DataFrame:
        """The estimates under the same parent that move it most."""
        estimates, rows = self.now.estimates, self.now.table
        for name in estimates.key_columns[:-1]:
            rows = rows[rows[name] == self.codes()[name]]
        order = score_column(estimates.scored_levels[-2])
        return rows.sort_values(order, key=abs, ascending=False, kind="stable").head(most)


def standing_of(workspace: Workspace, actor: Actor, case: Case) -> Standing:
    """Trade is totalled again from the edited records. A user's table is read in its last run."""
    require(actor, Permission.REVIEW)
    with workspace.read() as session:
        runs = [session.get(Run, case.run_id), latest_run(session, case.period, case.source)]
    edits = [_stored_edit(workspace, run.id) for run in runs if run]
    found = [
        (e, e.table.index[e.estimates.keys == case.key])
        for e in edits
        if e.settings.measure == edits[0].settings.measure
    ]
    found = [(edit, rows[0]) for edit, rows in found if len(rows)]
    if not found:
        raise InputError("This estimate is in no stored run. Run the macro-edit again.")
    hb = runs[0].parameters["hb"] if runs[0] else None
    standing = Standing(found[0][0], found[-1][0], found[0][1], found[-1][1], hb)
    estimates = standing.now.estimates
    if not estimates.is_trade:
        return standing
    totals = edited_totals(workspace, case.period, ["flow"], standing.where)
    table = estimates.table.copy()
    roles = ("observed", "observed_denominator")
    for role, name in zip(roles, trade.VARIABLES[str(estimates.basis.variable)], strict=False):
        table.loc[standing.row, role] = totals[name].sum()
    now = run_edit(replace(estimates, table=table), standing.now.settings)
    _note_figure_shown(workspace, case, figures(now.table.loc[[standing.row]])[0][0])
    return replace(standing, now=now)


def _note_figure_shown(workspace: Workspace, case: Case, figure: float) -> None:
    """A verdict holds for the figure that its editor saw, which corrections may have moved."""
    if case.state in DECIDED or np.isnan(figure) or np.isclose(figure, case.value or 0, 1e-9, 0):
        return
    undecided = update(Case).where(Case.id == case.id, Case.state.not_in(DECIDED))
    with workspace.write() as session:
        session.execute(undecided.values(value=float(figure)))


@lru_cache(maxsize=4)
def _stored_edit(workspace: Workspace, run_id: int) -> Edit:
    with workspace.read() as session:
        run = session.get_one(Run, run_id)
    scored, inputs = pd.read_parquet(workspace.root / str(run.path)), run.inputs
    basis, table = Basis(**run.parameters["basis"]), scored[inputs["columns"]]
    estimates = Estimates(inputs["name"], basis, table, inputs["levels"], inputs["items"], True)
    return Edit(estimates, Settings.from_json(run.parameters["settings"]), scored)
