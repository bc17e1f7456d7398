"""The demo's late traders: two have sent nothing for the last month, and one only a few lines."""

from dataclasses import replace

from core.methods.synthetic.demo import DemoTrade
from core.store.workspace import Workspace
from core.workflow.checks.completeness.checking import check_completeness
from core.workflow.checks.completeness.estimates import traders_run
from core.workflow.demo.team import PEOPLE
from core.workflow.office.access import Role

_LINES_SENT = {12: 0, 20: 2, 31: 0}  # by a trader's rank in number of lines


def with_late_traders(trade: DemoTrade, period: str) -> DemoTrade:
    records = trade.records
    last = records[records["period"] == period]
    yen = last.loc[last["id"] == trade.yen_record, "trader"].item()
    busiest = last.loc[last["trader"] != yen, ["flow", "trader"]].value_counts().index
    lines = last.groupby(["flow", "trader"]).groups
    unsent = [row for rank, sent in _LINES_SENT.items() for row in lines[busiest[rank]][sent:]]
    return replace(trade, records=records.drop(unsent), truth=trade.truth.drop(unsent))


def completeness_example(workspace: Workspace, period: str) -> None:
    if traders_run(workspace, period) is None:
        check_completeness(workspace, PEOPLE[Role.METHODOLOGIST], period)
