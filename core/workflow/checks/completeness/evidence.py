"""What a clerk sees of one finding."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from core.store.models import Case, Finding, Run
from core.store.workspace import Workspace
from core.workflow.checks.completeness.estimates import estimates_for
from core.workflow.checks.completeness.results import judge_now
from core.workflow.checks.completeness.runs import history_in
from core.workflow.checks.completeness.scopes import TRADERS
from core.workflow.office.access import Actor, Permission, require
from core.workflow.office.code_lists import Names, names_of


@dataclass(frozen=True)
class Evidence:
    run: Run
    found: dict[str, Any]  # its row of the run's table
    history: pd.DataFrame  # by earlier month: value, and lines or source
    absent: pd.DataFrame | None  # a flagged trader's estimates, the largest first
    names: Names


def evidence_for(workspace: Workspace, actor: Actor, case: Case, finding: Finding) -> Evidence:
    require(actor, Permission.REVIEW)
    with workspace.read() as session:
        run = session.get_one(Run, finding.run_id)
    found: dict[str, Any] = {**(finding.evidence or {}), "stake": finding.stake}
    absent = None
    row, codes = found["row"], [("commodity", case.commodity), ("country", case.country)]
    if finding.cleared_by:
        found = dict(judge_now(workspace, run).loc[row])
    elif run.scope == TRADERS:
        short = pd.DataFrame([found | {"flow": case.flow, "trader": case.trader}])
        absent = estimates_for(workspace, run.period, short.astype({"trader": "str"}))
        codes = [(kind, code) for kind, _ in codes for code in absent[kind].dropna().unique()]
    history = history_in(workspace, run, row)
    return Evidence(run, found, history, absent, names_of(workspace, codes))
