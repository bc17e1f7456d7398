"""The series page's worked results. None uses TERROR, whose first compilation is long."""

from core.methods.series.settings import SeriesSettings
from core.store.workspace import Workspace
from core.workflow.checks.series.results import latest_check
from core.workflow.checks.series.runs import store_check
from core.workflow.checks.series.strata import strata_scope
from core.workflow.checks.series.trade import check_trade
from core.workflow.demo.team import PEOPLE
from core.workflow.office.access import Role

_FLOW = "export"
_CHECKS = {
    "trader": SeriesSettings(threshold=100_000),
    "value": SeriesSettings(threshold=100_000, budget=10),
    "mass": SeriesSettings(threshold=100_000, budget=5),
    "country": SeriesSettings("impact", forecaster="stepar", previous_final=True),
}


def series_example(workspace: Workspace, period: str) -> None:
    actor = PEOPLE[Role.METHODOLOGIST]
    due = {
        name: check
        for name, check in _CHECKS.items()
        if not latest_check(
            workspace, actor, period, check.method, strata_scope(name, check.method, _FLOW)
        )
    }
    if due:
        for checked in check_trade(workspace, actor, period, due, _FLOW):
            store_check(workspace, actor, checked)
