"""Every check, by its stored name, in the order in which an office runs them."""

from sqlalchemy import ColumnElement

from core.store.models import Run
from core.store.workspace import Workspace
from core.workflow.checks.completeness.check import CompletenessCheck
from core.workflow.checks.interface import Check
from core.workflow.checks.macro.check import HbCheck, MacroCheck
from core.workflow.checks.prices.check import PriceCheck
from core.workflow.checks.rules.check import RulesCheck
from core.workflow.checks.series.check import SeriesCheck
from core.workflow.review.findings import latest_runs

_ALL: tuple[Check, ...] = (
    RulesCheck(),
    CompletenessCheck(),
    PriceCheck(),
    MacroCheck(),
    HbCheck(),
    SeriesCheck("forecast"),
    SeriesCheck("terror"),
    SeriesCheck("impact"),
)
CHECKS = {check.name: check for check in _ALL}


def runs_in_force(workspace: Workspace, *where: ColumnElement[bool]) -> list[Run]:
    """The latest run of each check, scope and period. Trials and studies raise no case."""
    with workspace.read() as session:
        runs = latest_runs(session, Run.check.in_(list(CHECKS)), *where)
    return [run for run in runs if "withdrawn" not in run.summary]
