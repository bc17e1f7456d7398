"""How far a period has come, in the few counts that every role may see."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import func, select

from core.cases import DECIDED, Kind
from core.methods.series.settings import METHODS
from core.store.models import Case, PeriodPlan, Run
from core.store.workspace import Workspace
from core.workflow.checks.prices.domains import ANOVA
from core.workflow.checks.prices.scoring import RunStatus, run_status
from core.workflow.checks.prices.tuning import TRIAL
from core.workflow.office.access import Actor, Permission, require
from core.workflow.office.periods import plan_in
from core.workflow.records.edited import PRICES
from core.workflow.release.audit_sample import SAMPLE


@dataclass(frozen=True)
class PeriodProgress:
    plan: PeriodPlan
    scoring: RunStatus
    cases: Counter[tuple[str, str | None]]  # by state and assignee
    checked: dict[Kind, datetime]  # when estimates and series were last checked
    sampled: datetime | None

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
    counts = select(*groups, func.count()).filter_by(period=period, queued=True).group_by(*groups)
    latest = func.max(Run.at)
    runs = select(Run.source, latest).filter_by(period=period).group_by(Run.source).order_by(latest)
    with workspace.read() as session:
        cases = Counter({(state, who): n for state, who, n in session.execute(counts)})
        run_at: dict[str, datetime] = dict(session.execute(runs).all())
        plan = plan_in(session, period)
    checked = {
        Kind.SERIES if source.partition(":")[0] in METHODS else Kind.ESTIMATE: at
        for source, at in run_at.items()
        if source not in (PRICES, TRIAL, ANOVA, SAMPLE)
    }
    return PeriodProgress(plan, run_status(workspace, period), cases, checked, run_at.get(SAMPLE))
