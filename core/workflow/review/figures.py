"""A verdict on an aggregate holds for the figure that was judged, and for no other."""

import math
import secrets
from collections.abc import Iterable

from sqlalchemy.orm import Session

from core.cases import DECIDED, SYSTEM, Action
from core.store.models import Case, Decision, Run
from core.workflow.review.log import append_entries

_MATERIAL_CHANGE = 0.01


def follow_figures(session: Session, run: Run, figures: Iterable[tuple[Case, float]]) -> int:
    """Give each case its present figure. Returns how many decided ones that has reopened."""
    entries, batch = [], secrets.token_hex(16)
    for case, present in figures:
        figure = None if math.isnan(present) else float(present)
        if case.state in DECIDED:
            if not has_moved(case.value, figure):
                continue
            note = f"The figure has changed from {case.value or 0:,.6g} to {figure or 0:,.6g}."
            about = {"figure": figure, "run_id": run.id, "note": note}
            entries.append((case, Decision(action=Action.REOPEN, who=SYSTEM, batch=batch, **about)))
        case.value = figure
    append_entries(session, entries)
    return len(entries)


def has_moved(judged: float | None, present: float | None) -> bool:
    if judged is None or present is None:
        return judged != present
    return abs(present - judged) > _MATERIAL_CHANGE * abs(judged)
