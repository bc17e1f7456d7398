"""How often each kind of error occurs in this office's data, learnt from its decisions."""

import pandas as pd
from sqlalchemy import func, select

from core.cases import DECIDED
from core.months import shift_month
from core.records import MEASURES
from core.scopes import RECORDS
from core.store.models import Case
from core.store.workspace import Workspace
from core.workflow.records.declared import current_files
from core.workflow.records.edited import edited_month, edits_in

_MONTHS = 6
_FINISHED = 0.9  # a month teaches only once this share of its queue is decided


def learnt_rates(workspace: Workspace, period: str) -> dict[str, float]:
    """From earlier months alone, so that a month's own decisions never move its queue."""
    from core.methods.micro.risk.kinds import DEFAULT_RATES
    from core.methods.micro.risk.learning import learn_rates

    recent = Case.period.in_([shift_month(period, -age) for age in range(1, _MONTHS + 1)])
    queued, decided = (recent, Case.scope == RECORDS, Case.queued), Case.state.in_(DECIDED)
    progress = select(Case.period, func.count().filter(decided), func.count()).where(*queued)
    columns = select(Case.key, Case.fingerprint, Case.value, Case.net_mass, Case.units)
    reviewed, scored = [], 0
    with workspace.read() as session:
        counts = session.execute(progress.group_by(Case.period).order_by(Case.period)).all()
        finished = [month for month, done, total in counts if done >= _FINISHED * total]
        for month in finished:
            edits = edits_in(session, month)
            scored += sum(file.rows for file in current_files(session, month))
            for key, fingerprint, *measures in session.execute(
                columns.where(*queued, decided, Case.period == month)
            ):
                edit = edits.get((key, fingerprint))
                changes = edit.changes if edit else {}
                final = [changes.get(name) for name in MEASURES]
                reviewed.append(
                    [*measures, *final, "commodity" in changes, bool(edit and edit.excluded)]
                )
    if not finished:
        return dict(DEFAULT_RATES)
    figures = [*MEASURES, *(f"final_{name}" for name in MEASURES)]
    decisions = pd.DataFrame(reviewed, columns=[*figures, "wrong_code", "duplicate"])
    sample = edited_month(workspace, finished[-1], MEASURES).to_pandas()
    return learn_rates(decisions.astype(dict.fromkeys(figures, float)), sample, scored)
