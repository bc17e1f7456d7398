"""How a new selection differs from the one in force, so that a run writes only what has changed.

It is worked out before the run takes the writers' lock, while clerks can still save.
"""

from dataclasses import dataclass

import pandas as pd
from sqlalchemy import select

from core.store.database import to_json
from core.store.models import Case, Finding
from core.store.workspace import Workspace
from core.workflow.review.findings import FINDING, found_by, latest_run


@dataclass(frozen=True)
class Difference:
    after_run: int | None  # it holds only while this run is the latest
    cases: pd.DataFrame  # the new and the changed
    cleared: list[int]  # the cases that are no longer selected


def difference_of(workspace: Workspace, period: str, cases: pd.DataFrame) -> Difference:
    with workspace.read() as session:
        run = latest_run(session, period)
        if run is None:
            return Difference(None, cases, [])
        said = (getattr(Finding, name) for name in FINDING)
        in_force = select(Case.key, Case.fingerprint, Case.id, *said)
        rows = session.connection().execute(
            in_force.where(*found_by(run), Finding.cleared_by.is_(None))
        )
        # As text, so that a missing figure equals itself.
        held = {row[:2]: (row[2], to_json(row[3:])) for row in rows}
    wanted = zip(*(cases[name].tolist() for name in ("key", "fingerprint", *FINDING)), strict=True)
    changed = [held.pop(row[:2], (0, None))[1] != to_json(row[2:]) for row in wanted]
    cleared = [case_id for case_id, _ in held.values()]
    return Difference(run.id, cases[pd.Series(changed, cases.index, bool)], cleared)
