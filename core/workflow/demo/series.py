"""The series page's worked results. None uses TERROR, whose first compilation is long."""

from core.methods.series.check import Check
from core.store.workspace import Workspace
from core.workflow.access import Role
from core.workflow.demo.team import PEOPLE
from core.workflow.series.results import latest_check
from core.workflow.series.runs import store_check
from core.workflow.series.subjects import trade_source
from core.workflow.series.trade import check_trade

_FLOW = "export"
_CHECKS = {
    "trader": Check(threshold=100_000),
    "value": Check(threshold=100_000, budget=10),
    "mass": Check(threshold=100_000, budget=5),
    "country": Check("impact", forecaster="stepar", previous_final=True),
}


def series_example(workspace: Workspace, period: str) -> None:
    actor = PEOPLE[Role.METHODOLOGIST]
    due = {
        name: check
        for name, check in _CHECKS.items()
        if not latest_check(workspace, actor, period, trade_source(check.method, name, _FLOW))
    }
    if due:
        for checked in check_trade(workspace, actor, period, due, _FLOW):
            store_check(workspace, actor, checked)
