"""A flagged estimate when it was raised, and now that its records may have been edited."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import pandas as pd

from core.errors import InputError
from core.methods.macro.cutoffs import score_column
from core.refusals import Cause, Refusal
from core.store.models import Case, Finding, Run
from core.store.workspace import Workspace
from core.workflow.checks.macro import trade
from core.workflow.checks.macro.combination import whole_edit
from core.workflow.checks.macro.edit import Edit
from core.workflow.checks.macro.estimates import Basis, Estimates
from core.workflow.checks.macro.other_edits import run_hb
from core.workflow.checks.macro.settings import Settings
from core.workflow.office.access import Actor, Permission, require
from core.workflow.records.totals import Where
from core.workflow.review.findings import latest_run


@dataclass(frozen=True)
class Evidence:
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
        return [run_hb(e.estimates, e.settings, **self.hb or {}).loc[row] for e, row in places]

    def neighbours(self, most: int = 6) -> pd.DataFrame:
        """The estimates under the same parent that move it most."""
        estimates, rows = self.now.estimates, self.now.table
        for name in estimates.key_columns[:-1]:
            rows = rows[rows[name] == self.codes()[name]]
        order = score_column(estimates.scored_levels[-2])
        return rows.sort_values(order, key=abs, ascending=False, kind="stable").head(most)


def evidence_of(workspace: Workspace, actor: Actor, case: Case, finding: Finding) -> Evidence:
    """Trade is totalled again from the edited records. A user's table is read in its last run."""
    require(actor, Permission.REVIEW)
    with workspace.read() as session:
        first = session.get_one(Run, finding.run_id)
        runs = [first, latest_run(session, first.period, first.check, first.scope)]
    edits = [stored_edit(workspace, run.id) for run in runs if run]
    found = [
        (e, e.table.index[e.estimates.keys == case.key])
        for e in edits
        if e.settings.measure == edits[0].settings.measure
    ]
    found = [(edit, rows[0]) for edit, rows in found if len(rows)]
    if not found:
        raise InputError(Refusal(Cause.NO_RUN))
    hb = first.parameters["hb"]
    evidence = Evidence(found[0][0], found[-1][0], found[0][1], found[-1][1], hb)
    estimates = evidence.now.estimates
    if not estimates.is_trade:
        return evidence
    present = trade.with_present_figures(workspace, estimates, evidence.where)
    now = whole_edit(present, evidence.now.settings)
    return replace(evidence, now=now)


@lru_cache(maxsize=4)
def stored_edit(workspace: Workspace, run_id: int) -> Edit:
    with workspace.read() as session:
        run = session.get_one(Run, run_id)
    scored, inputs = pd.read_parquet(workspace.root / str(run.path)), run.inputs
    basis, table = Basis(**run.parameters["basis"]), scored[inputs["columns"]]
    estimates = Estimates(inputs["name"], basis, table, inputs["levels"], inputs["items"], True)
    return Edit(estimates, Settings.from_json(run.parameters["settings"]), scored)
