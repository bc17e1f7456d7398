"""Whether each rule earns its place: its failures, and how many of them proved to be errors."""

from collections import defaultdict
from dataclasses import dataclass

from sqlalchemy import select

from core.cases import DECIDED, RULES, State
from core.messages import unpacked
from core.months import shift_month
from core.scopes import RECORDS
from core.store.models import Case, Finding, Run
from core.store.workspace import Workspace
from core.workflow.office.access import Actor, Permission, require
from core.workflow.review.findings import latest_runs


@dataclass
class RuleMonth:
    failed: int = 0  # as declared
    unknown: int = 0
    decided: int = 0
    errors: int = 0  # decided cases whose failure a correction or an exclusion mended
    unapplied: str = ""  # why the rule could not be applied


def rule_months(
    workspace: Workspace, actor: Actor, period: str, months: int = 12
) -> dict[str, dict[str, RuleMonth]]:
    """By rule and then by month, oldest first."""
    require(actor, Permission.ANALYSE)
    first = shift_month(period, 1 - months)
    decided = select(Case.period, Case.state, Finding.evidence).where(
        Finding.case_id == Case.id, Finding.check == RULES, Finding.cleared_by.is_(None)
    )
    decided = decided.where(Case.period.between(first, period), Case.scope == RECORDS)
    found: dict[str, dict[str, RuleMonth]] = defaultdict(dict)
    with workspace.read() as session:
        runs = latest_runs(session, Run.check == RULES, Run.period.between(first, period))
        cases = session.execute(decided.where(Case.queued, Case.state.in_(DECIDED))).all()
    for run in sorted(runs, key=lambda run: run.period):
        for name, said in unpacked(run.summary)["rules"].items():
            counts = said.get("declared", 0), said.get("unknown", 0)
            found[name][run.period] = RuleMonth(*counts, unapplied=said.get("unapplied", ""))
    for month, state, evidence in cases:
        for failure in (evidence or {})["failures"]:
            counted = found[failure["rule"]].setdefault(month, RuleMonth())
            counted.decided += 1
            counted.errors += failure["mended"] and state != State.CONFIRMED
    return dict(found)
