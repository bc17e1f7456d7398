"""A run's expectations against the month as it now stands."""

from functools import lru_cache
from typing import Any

import pandas as pd

from core.methods.completeness.spreading import TRADER
from core.store.models import Run
from core.store.workspace import Workspace
from core.workflow.checks.completeness import second_source, traders
from core.workflow.checks.completeness.runs import Draft, expected_by
from core.workflow.checks.completeness.scopes import TRADERS
from core.workflow.records.totals import EditedMonth, edited_month_in
from core.workflow.review.figures import has_moved

_OF_FLOW = 1e-4  # the default threshold is D, or this share of the flow's value if that is less


def month_now(workspace: Workspace, period: str) -> EditedMonth:
    with workspace.read() as session:
        return edited_month_in(workspace, session, period)


def judge_draft(workspace: Workspace, draft: Draft) -> pd.DataFrame:
    return _judge(draft.run, draft.expected, month_now(workspace, draft.run.period))


def judge_now(workspace: Workspace, run: Run) -> pd.DataFrame:
    """The largest stake first, each under its row in the run. Callers must not alter the frame."""
    return _judge_stored(workspace, run.id, month_now(workspace, run.period))


@lru_cache(maxsize=3)
def _judge_stored(workspace: Workspace, run_id: int, month: EditedMonth) -> pd.DataFrame:
    with workspace.read() as session:
        run = session.get_one(Run, run_id)
    return _judge(run, expected_by(workspace, run), month)


def _judge(run: Run, expected: pd.DataFrame, month: EditedMonth) -> pd.DataFrame:
    table = (traders if run.scope == TRADERS else second_source).compare_month(expected, month)
    if (threshold := run.parameters["threshold"]) is None:
        flows = table.get("flow", pd.Series("", table.index))
        whole = table["expected"].groupby(flows).transform("sum")
        threshold = (_OF_FLOW * whole).clip(upper=run.inputs["d"])
    flagged = (table["stake"] > 0) & (table["stake"] >= threshold)
    table.insert(list(table).index("status") + 1, "flagged", flagged)
    return table.sort_values(["flagged", "stake"], ascending=False, kind="stable")


def published(table: pd.DataFrame) -> pd.DataFrame:
    """The columns that users get."""
    return table.drop(columns=["spread", "doubt"], errors="ignore")


def summary_of(table: pd.DataFrame) -> dict[str, Any]:
    flagged = table[table["flagged"]]
    small = table.loc[~table["flagged"] & (table["stake"] > 0), "stake"]
    return {
        "subjects": len(table),
        "flagged": len(flagged),
        "stake": float(flagged["stake"].sum()),
        **{name: int((flagged["status"] == name).sum()) for name in ("missing", "low", "high")},
        "new": int((table["status"] == "new").sum()),
        "small": len(small),
        "small_stake": float(small.sum()),
        "judged": int(table["expected"].notna().sum()),
        "unnamed": unnamed_flows(table),
    }


def unnamed_flows(table: pd.DataFrame) -> list[str]:
    """Those in which most of the month's value names no trader."""
    if "silence" not in table:
        return []
    signed = table["observed"].where(table["trader"].isna(), -table["observed"])
    return [str(flow) for flow, lead in signed.groupby(table["flow"]).sum().items() if lead > 0]


def still_short(workspace: Workspace, period: str, table: pd.DataFrame) -> pd.DataFrame:
    """The flagged traders, but for those whose present figure a person has confirmed."""
    with workspace.read() as session:
        known = traders.confirmed_figures(session, period, period)
    flagged = table[table["flagged"]]
    judged = flagged[TRADER].merge(known, on=TRADER, how="left")["value"]
    pairs = zip(judged, flagged["observed"], strict=True)
    unconfirmed = [pd.isna(seen) or has_moved(seen, present) for seen, present in pairs]
    return flagged[pd.Series(unconfirmed, flagged.index, bool)]
