"""Everything the database knows about one case."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Row, select
from sqlalchemy.orm import Session

from core.cases import Action, Kind, Outcome, State, replay
from core.store.models import Case, Contact, Decision, Finding
from core.store.workspace import Workspace
from core.workflow.office.access import Actor, Permission, require
from core.workflow.office.code_lists import NAMED_KINDS, Names, names_in, unit_in
from core.workflow.office.periods import plan_in
from core.workflow.review.actions import allowed_actions
from core.workflow.review.cases import CaseRef, case_in, cases_in, find_case
from core.workflow.review.failures import Failure, failures_of, rule_findings, same_cause
from core.workflow.review.findings import findings_on
from core.workflow.review.log import declared, logs_of
from core.workflow.review.membership import is_blind
from core.workflow.review.queue import codes_of, hold

MOST_ALIKE = 40
_MOST_EARLIER, _MOST_CONTACTS = 12, 8


@dataclass(frozen=True)
class CaseFile:
    case: Case  # without an id for a record that has none yet
    findings: list[Finding]  # the leading one first
    log: list[Decision]
    outcome: Outcome
    # Undecided, and of the same trader, flow and commodity; each with its record as it now stands.
    alike: list[tuple[Case, dict[str, Any]]]
    earlier: list[Row[Case, Decision]]  # on other cases of the trader and commodity, newest first
    contacts: list[Contact]  # with this trader
    names: Names
    closed: bool
    actions: list[Action]  # those open to this person now
    holder: str | None  # someone else who has it open
    unit: str = ""  # the supplementary unit of its commodity, as the office's list has it

    @property
    def record(self) -> dict[str, Any]:
        """A transaction as it now stands."""
        return declared(self.case) | dict(self.outcome.changes)

    @property
    def blind(self) -> bool:
        return is_blind(self.case)


def open_case(workspace: Workspace, actor: Actor, ref: CaseRef, *, lease: bool = True) -> CaseFile:
    """`lease` takes or renews this person's hold on the case. Nothing else is written."""
    require(actor, Permission.REVIEW)
    with workspace.read() as session:
        case = find_case(workspace, session, ref)
        findings = [] if is_blind(case) else findings_on(session, case)
        log = logs_of(session, [case.id])[case.id] if case.version else []
        outcome = replay(log)
        like_cases, earlier = _neighbours(session, case)
        alike = _with_records(session, like_cases)
        contacts = _contacts(session, case, log)
        codes = codes_of(case)
        codes += [(kind, outcome.changes.get(kind)) for kind in NAMED_KINDS]
        names = names_in(session, codes + [("country", other.country) for other in like_cases])
        closed = plan_in(session, case.period).closed_at is not None
        commodity = outcome.changes.get("commodity", case.commodity)
        unit = unit_in(session, commodity, case.period) if commodity else ""
    actions = [] if closed else allowed_actions(actor, case, outcome)
    holder = hold(workspace, actor, case.id) if lease and case.id and not closed else None
    return CaseFile(
        case, findings, log, outcome, alike, earlier, contacts, names, closed, actions, holder, unit
    )


def _contacts(session: Session, case: Case, log: list[Decision]) -> list[Contact]:
    """The latest with its trader, and then any older ones that asked about this case."""
    about = Contact.trader == case.trader if case.trader else Contact.case_id == case.id
    newest_first = select(Contact).order_by(Contact.id.desc())
    contacts = list(session.scalars(newest_first.where(about).limit(_MOST_CONTACTS)))
    if batches := {e.batch for e in log if e.action == Action.QUERY} - {c.batch for c in contacts}:
        own = Contact.period == case.period, Contact.batch.in_(batches)
        contacts += session.scalars(newest_first.where(*own))
    return contacts


def _neighbours(session: Session, case: Case) -> tuple[list[Case], list[Row[Case, Decision]]]:
    if case.kind == Kind.TRANSACTION:
        # Without traders, the country is the nearest thing to one.
        party = Case.trader == case.trader if case.trader else Case.country == case.country
        same = [Case.commodity == case.commodity, party, Case.flow == case.flow]
    else:
        # The key implies the codes, but only they have an index.
        same = [Case.key == case.key, Case.commodity == case.commodity, Case.trader == case.trader]
    same += [Case.scope == case.scope, Case.id != case.id]
    # Most cases have no such neighbour, and this query is far cheaper than those below.
    near = session.execute(select(Case.period, Case.touched).where(*same).distinct()).all()
    earlier = _earlier(session, case, same) if any(other.touched for other in near) else []
    if case.kind != Kind.TRANSACTION or all(other.period != case.period for other in near):
        return [], earlier
    undecided = Case.state.in_([State.OPEN, State.DEFERRED, State.QUERIED])
    query = select(Case).where(*same, Case.period == case.period, Case.selected, undecided)
    query = query.where(Case.trader == case.trader, ~Case.lapsed).order_by(Case.priority.desc())
    return list(session.scalars(query.limit(MOST_ALIKE))), earlier


def _earlier(session: Session, case: Case, same: list[Any]) -> list[Row[Case, Decision]]:
    past = (
        select(Case, Decision).join(Decision).where(*same, Case.touched, Case.period <= case.period)
    )
    undone = select(Decision.undoes_id).join(Case).where(*same, Decision.undoes_id.is_not(None))
    told = Decision.action.not_in([Action.UNDO, Action.DEFER, Action.REOPEN, Action.APPROVE])
    past = past.where(told, Decision.id.not_in(undone)).order_by(Decision.id.desc())
    return list(session.execute(past.limit(_MOST_EARLIER)))


def present_records(workspace: Workspace, case_ids: list[int]) -> list[tuple[Case, dict[str, Any]]]:
    with workspace.read() as session:
        return _with_records(session, cases_in(session, case_ids))


def _with_records(session: Session, cases: list[Case]) -> list[tuple[Case, dict[str, Any]]]:
    logs = logs_of(session, [case.id for case in cases if case.verdict_id])
    return [(case, declared(case) | dict(replay(logs[case.id]).changes)) for case in cases]


def cases_of_cause(workspace: Workspace, case: Case, finding: Finding) -> dict[int, int]:
    with workspace.read() as session:
        return same_cause(session, case, finding)


def period_of_case(workspace: Workspace, case_id: int) -> str:
    with workspace.read() as session:
        return case_in(session, case_id).period


def failures_on(workspace: Workspace, cases: Sequence[Case]) -> dict[int, list[Failure]]:
    """By case, of the rules' findings in force."""
    with workspace.read() as session:
        return {n: failures_of(finding) for n, finding in rule_findings(session, cases).items()}
