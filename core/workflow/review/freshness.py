"""Whether a record's case that was read ahead of time still looks as it did."""

from sqlalchemy import bindparam, func, or_, select
from sqlalchemy.orm import aliased

from core.store.models import Case, Decision, Run
from core.store.workspace import Workspace

Mark = tuple[int, int]  # the latest entry of the log, and the latest run
_MARK = select(*(select(func.max(kind.id)).scalar_subquery() for kind in (Decision, Run)))
_OWN = aliased(Case)
_NEWER = select(Decision.case_id).where(Decision.id > bindparam("entry"))
_RELATED = (
    select(Case.id)
    .join(_OWN, _OWN.id == bindparam("case"))
    .where(Case.id.in_(_NEWER))
    .where(or_(Case.commodity == _OWN.commodity, Case.trader == _OWN.trader))
    .limit(1)
)


def present_mark(workspace: Workspace) -> Mark:
    entry, run = workspace.fetch(_MARK)[0]
    return entry or 0, run or 0


def is_unchanged(workspace: Workspace, case_id: int, since: Mark) -> bool:
    """No check has run, and nobody has acted on a case of its commodity or its trader."""
    entry, run = since
    return present_mark(workspace)[1] == run and not workspace.fetch(
        _RELATED, case=case_id, entry=entry
    )
