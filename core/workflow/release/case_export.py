"""A period's queue as a table, decided or not."""

from collections import defaultdict

import pandas as pd
from sqlalchemy import select

from core.cases import SAMPLE
from core.records import CODES
from core.scopes import RECORDS
from core.store.models import Case, Finding
from core.store.workspace import Workspace
from core.workflow.checks.registry import CHECKS
from core.workflow.office.access import Actor, Permission, require
from core.workflow.office.periods import known_period

_COLUMNS = {
    "kind": (Case.kind, "str"),
    "id": (Case.key, "str"),
    "state": (Case.state, "str"),
    "priority": (Case.priority, "float"),
    "assignee": (Case.assignee, "str"),
    "checks": (Case.inclusion, "str"),
    "period": (Case.period, "str"),
    "case": (Case.id, "int64"),
    "scope": (Case.scope, "str"),
    **{name: (getattr(Case, name), "str") for name in CODES},
    "value": (Case.value, "float"),
    "stake": (Case.stake, "float"),
    "decided_by": (Case.decided_by, "str"),
}


def export_cases(workspace: Workspace, actor: Actor, period: str | None) -> pd.DataFrame:
    """In the queue's order. Kind and id are unique together."""
    require(actor, Permission.MANAGE_DATA)
    in_period = Case.period == known_period(workspace, period)
    queue = select(*(column for column, _ in _COLUMNS.values())).where(in_period, Case.queued)
    # A case that no check flags any more names those that did.
    raised = select(Finding.case_id, Finding.check).where(
        Finding.case_id == Case.id, in_period, Finding.cleared_by.is_(None) | ~Case.selected
    )
    aggregates = select(Case.id, Case.kind, Case.key, Case.scope).where(
        in_period, Case.scope != RECORDS
    )
    checks, ids, taken = defaultdict(set), {}, set()
    with workspace.read() as session:
        rows = session.execute(queue.order_by(Case.priority.desc(), Case.id.desc())).all()
        for case_id, check in session.execute(raised):
            checks[case_id].add(check)
        # Two figures can have the same codes, as a value and a mass do. The later one's id says
        # which it is. Cases are never deleted, so an id never passes to another.
        for case_id, kind, key, scope in session.execute(aggregates.order_by(Case.id)):
            ids[case_id] = f"{key} [{scope}]" if (kind, key) in taken else key
            taken.add((kind, ids[case_id]))
    cases = pd.DataFrame(rows, columns=list(_COLUMNS))
    cases["checks"] = [
        ";".join([*(name for name in CHECKS if name in checks[case]), *[SAMPLE] * drawn])
        for case, drawn in zip(cases["case"], cases["checks"].notna(), strict=True)
    ]
    cases["id"] = cases["case"].map(ids).astype("str").fillna(cases["id"])
    return cases.astype({name: kind for name, (_, kind) in _COLUMNS.items()})
