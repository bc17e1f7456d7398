"""Each trader's month in each flow: what its past leads us to expect, and what has come."""

import numpy as np
import pandas as pd
from sqlalchemy import select
from sqlalchemy.orm import Session

from core.cases import SYSTEM, State
from core.methods.completeness.months import Months, MonthTotals, side_by_side, total_traders
from core.methods.completeness.outlook import MONTHS
from core.methods.completeness.traders import compare_traders, expect_traders
from core.methods.completeness.verdict import REGULAR, Mask
from core.months import month_number, shift_month
from core.parallel import Progress, map_pieces, part_of
from core.store.models import Case
from core.store.workspace import Workspace
from core.workflow.checks.completeness.runs import Draft, new_run
from core.workflow.checks.completeness.scopes import BY, TRADERS
from core.workflow.office.access import Actor, Permission, require
from core.workflow.office.periods import month_in
from core.workflow.records.totals import EditedMonth, window_in


def draft_traders(
    workspace: Workspace,
    actor: Actor,
    period: str | None,
    threshold: float | None = None,
    progress: Progress | None = None,
) -> Draft:
    require(actor, Permission.ANALYSE)
    with workspace.read() as session:
        period = month_in(session, period)
        run = new_run(workspace, session, actor, TRADERS, period, MONTHS, threshold)
        months = window_in(workspace, session, period, MONTHS + 1)[:-1]
        known = confirmed_figures(
            session, shift_month(period, -len(months)), shift_month(period, -1)
        )
    run.inputs["months"] = sum(month is not None for month in months)
    past = side_by_side(map_pieces(_total, months, progress=part_of(progress, 0, 0.6)))
    expected = expect_traders(past, _places(known, past, period))
    histories = {"value": past.with_gaps(past.value), "lines": past.with_gaps(past.lines)}
    return Draft(run, expected, histories, (expected["silence"] <= REGULAR).to_numpy())


def compare_month(expected: pd.DataFrame, month: EditedMonth) -> pd.DataFrame:
    """The index is a trader's row in `expected`. New traders come after those."""
    totals = side_by_side([_total(month)])
    present = totals.keys.assign(observed=totals.value[0], lines=totals.lines[0])
    table = expected.assign(row=expected.index).merge(present, on=list(BY), how="outer")
    table = table.sort_values("row", kind="stable", ignore_index=True)
    return compare_traders(table.fillna({"observed": 0, "lines": 0}).astype({"lines": int}))


def confirmed_figures(session: Session, first: str, last: str) -> pd.DataFrame:
    """The traders' months that a person has found complete, with the value that they judged."""
    names = ["period", *BY, "value"]
    cases = select(*(getattr(Case, name) for name in names)).where(
        Case.period.between(first, last), Case.scope == TRADERS, Case.decided_by != SYSTEM
    )
    rows = session.execute(cases.where(Case.state == State.CONFIRMED)).all()
    return pd.DataFrame(rows, columns=names).astype(dict.fromkeys(BY, "str"))


def _places(known: pd.DataFrame, past: Months, period: str) -> Mask:
    mask = np.zeros(past.value.shape, bool)
    found = known.merge(past.keys.assign(column=past.keys.index), on=list(BY))
    ages = [month_number(period) - month_number(month) for month in found["period"]]
    mask[-np.array(ages, int), found["column"].to_numpy(int)] = True
    return mask


def _total(month: EditedMonth | None) -> MonthTotals | None:
    return total_traders(month.read([*BY, "value"], {})) if month and month.paths else None
