"""An office's first steps: which are done, and fitting the risk rule to its clerks."""

from dataclasses import replace
from enum import StrEnum

from sqlalchemy import select

from core.errors import InputError
from core.methods.micro.selection import NOT_SELECTED, reasons_regardless
from core.methods.micro.what_if import Scope
from core.methods.micro.workload import calibrate
from core.parallel import Progress, part_of
from core.store.models import CodeName, ListedCode, MonthFile, Release, Run, Setting, User
from core.store.workspace import Workspace
from core.workflow.checks.prices import scoring, tuning
from core.workflow.checks.prices.setting import TOPIC, parameters_of
from core.workflow.checks.rules import publishing
from core.workflow.checks.rules.versions import published_rules
from core.workflow.office.access import Actor, Permission, require
from core.workflow.office.choices import choice_in
from core.workflow.office.settings import change_office, office_in

_KEY = "setup"  # of the setting that lists the steps which were finished or skipped by hand
PRICES_SHARE = 0.5  # of the clerks' time; the other checks and the audit sample need the rest
MOST_SELECTED = 0.05  # of the records, however many clerks there are


class Step(StrEnum):
    OFFICE = "office"
    DELIVERIES = "deliveries"
    LISTS = "lists"
    CHECKS = "checks"
    ACCOUNTS = "accounts"


def steps_done(workspace: Workspace) -> set[Step]:
    """An office that has released a month is set up, and so is the demo."""
    with workspace.read() as session:

        def any_of(*models: type) -> bool:
            return any(session.scalar(select(select(model).exists())) for model in models)

        office = office_in(session)
        if office.synthetic or any_of(Release):
            return set(Step)
        evident = {
            Step.OFFICE: bool(office.name),
            Step.DELIVERIES: any_of(MonthFile),
            Step.LISTS: any_of(CodeName, ListedCode),
            Step.CHECKS: bool(office.checks or choice_in(session, TOPIC)),
            Step.ACCOUNTS: any_of(User),
        }
        marked = session.scalar(select(Setting.value).filter_by(key=_KEY)) or {}
    return {step for step in Step if evident[step] or step in marked}


def skip(workspace: Workspace, actor: Actor, *steps: Step) -> None:
    require(actor, Permission.SUPERVISE)
    with workspace.write() as session:
        marked = session.scalar(select(Setting.value).filter_by(key=_KEY)) or {}
        session.merge(Setting(key=_KEY, value=marked | dict.fromkeys(steps, True)))


def describe_office(
    workspace: Workspace, actor: Actor, name: str, country: str, currency: str, number_style: str
) -> None:
    """The country is the rules' reporter, which no record may name as its partner."""
    if not name.strip():
        raise InputError("Give the office's name. It heads the quality reports.")
    if len(country := country.strip().upper()) > 10:
        raise InputError("Give the country by its code, as your files would, such as BR or 105.")
    change_office(workspace, actor, name=name.strip(), currency=currency, number_style=number_style)
    version, rules = published_rules(workspace)
    if country != rules.reporter:
        wanted = replace(rules, reporter=country)
        publishing.publish(workspace, actor, wanted, "The office's own country", after=version)


def adopt_risk_rule(
    workspace: Workspace, actor: Actor, cases: int, progress: Progress
) -> Run | None:
    """Publish it, with the D that suits clerks who can review this many cases a month."""
    require(actor, Permission.SUPERVISE)
    wanted = parameters_of(workspace, rule="risk", sparse="score")
    scored = scoring.score(workspace, actor, None, wanted, part_of(progress, 0, 0.5))
    month = scored.scores
    regardless = int((reasons_regardless(month, wanted) != NOT_SELECTED).sum())
    if regardless >= cases:
        raise InputError(
            f"{regardless:,} records lack a value or a mass, or are special, and the clerks have "
            f"time for only {cases:,} cases. Check the deliveries, or give more time."
        )
    priced = min(PRICES_SHARE * (cases - regardless), MOST_SELECTED * len(month))
    fitted = calibrate(month, wanted, Scope(), regardless + max(round(priced), 1))
    name, why = "The risk rule", f"Fitted at set-up to clerks with time for {cases:,} cases a month"
    return tuning.publish(
        workspace, actor, scored.period, fitted, name, why, part_of(progress, 0.5, 0.5)
    )
