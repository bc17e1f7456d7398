"""How far a period has come, in the few counts that every role may see."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from core.cases import DECIDED, SAMPLE, Action, Kind, State, replay
from core.store.models import Case, Decision, PeriodPlan, Run
from core.store.workspace import Workspace
from core.workflow.checks.prices.status import RunStatus, run_status
from core.workflow.checks.registry import CHECKS, runs_in_force
from core.workflow.office.access import Actor, Permission, require
from core.workflow.office.periods import plan_in
from core.workflow.review.actions import allowed_actions
from core.workflow.review.log import logs_of
from core.workflow.review.membership import AUTOMATIC


@dataclass(frozen=True)
class PeriodProgress:
    plan: PeriodPlan
    scoring: RunStatus
    cases: Counter[tuple[str, str | None]]  # by state and assignee
    checked: dict[Kind, datetime]  # when each kind of subject was last checked
    sampled: datetime | None
    own_proposals: int  # cases that wait for someone else to approve what this person did

    @property
    def decided(self) -> int:
        return sum(n for (state, _), n in self.cases.items() if state in DECIDED)

    @property
    def undecided(self) -> int:
        return self.cases.total() - self.decided

    @property
    def unassigned(self) -> int:
        return sum(n for (state, who), n in self.cases.items() if not who and state not in DECIDED)

    def in_state(self, wanted: str) -> int:
        return sum(n for (state, _), n in self.cases.items() if state == wanted)


def progress_of(workspace: Workspace, actor: Actor, period: str) -> PeriodProgress:
    require(actor, Permission.REVIEW)
    groups = (Case.state, Case.assignee)
    counts = select(*groups, func.count()).filter_by(period=period, queued=True)
    counts = counts.where(~AUTOMATIC).group_by(*groups)
    latest = func.max(Run.at)
    runs = select(Run.check, latest).filter_by(period=period).group_by(Run.check).order_by(latest)
    with workspace.read() as session:
        cases = Counter({(state, who): n for state, who, n in session.execute(counts)})
        run_at: dict[str, datetime] = dict(session.execute(runs).all())
        plan, own = plan_in(session, period), _left_to_others(session, actor, period)
    checked = {
        CHECKS[run.check].subjects: run.at for run in runs_in_force(workspace, Run.period == period)
    }
    scoring = run_status(workspace, period)
    return PeriodProgress(plan, scoring, cases, checked, run_at.get(SAMPLE), own)


def _left_to_others(session: Session, actor: Actor, period: str) -> int:
    waiting = select(Case).filter_by(period=period, queued=True, state=State.AWAITING_APPROVAL)
    # Only someone who has acted on a case can be barred from it, so the other logs stay unread.
    acted = select(Decision.id).where(Decision.case_id == Case.id, Decision.who == actor.name)
    cases = session.scalars(waiting.where(acted.exists())).all()
    logs = logs_of(session, [case.id for case in cases])
    return sum(
        Action.APPROVE not in allowed_actions(actor, case, replay(logs[case.id])) for case in cases
    )
