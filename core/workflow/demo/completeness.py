"""The demo's late traders: two have sent nothing for the last month, and one only a few lines."""

from dataclasses import replace

from core.methods.synthetic.demo import DemoTrade

_LINES_SENT = {12: 0, 20: 2, 31: 0}  # by a trader's rank in number of lines


def with_late_traders(trade: DemoTrade, period: str) -> DemoTrade:
    records = trade.records
    last = records[records["period"] == period]
    yen = last.loc[last["id"] == trade.yen_record, "trader"].item()
    busiest = last.loc[last["trader"] != yen, ["flow", "trader"]].value_counts().index
    lines = last.groupby(["flow", "trader"]).groups
    unsent = [row for rank, sent in _LINES_SENT.items() for row in lines[busiest[rank]][sent:]]
    return replace(trade, records=records.drop(unsent), truth=trade.truth.drop(unsent))
