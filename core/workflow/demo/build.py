"""Build the demo's workspace through the same use cases that an office would."""

import logging
from collections.abc import Callable
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from core.errors import InputError
from core.methods.micro.parameters import Parameters
from core.methods.synthetic.catalogue import CHAPTERS
from core.methods.synthetic.demo import DemoTrade, demo_trade
from core.months import shift_month, working_day
from core.store.models import PeriodPlan, now
from core.store.workspace import Workspace
from core.workflow.checks.prices import tuning
from core.workflow.checks.prices.domains import run_anova
from core.workflow.checks.prices.setting import TOPIC
from core.workflow.checks.rechecks import recheck
from core.workflow.checks.routine import run_routine
from core.workflow.demo.completeness import with_late_traders
from core.workflow.demo.disaggregation import disaggregation_example
from core.workflow.demo.macro import macro_example
from core.workflow.demo.rules import set_up_rules, with_failures
from core.workflow.demo.series import series_example
from core.workflow.demo.team import CLERKS, PEOPLE, answer_for_traders, simulate_review
from core.workflow.intake.imports import import_files
from core.workflow.office.access import Role
from core.workflow.office.accounts import add_user, has_accounts
from core.workflow.office.choices import add_choice
from core.workflow.office.code_lists import store_names
from core.workflow.office.periods import is_closed, months_of, set_deadline
from core.workflow.office.settings import change_office, office_of
from core.workflow.release.audit_sample import advise, draw_audit_sample
from core.workflow.release.closing import close_period, reopen_period
from core.workflow.review.assignment import assign
from core.workflow.review.queue import EVERYONE, Filters

REVIEWED_MONTHS = 3  # before the open one
_SUPERVISOR, _METHODOLOGIST = PEOPLE[Role.SUPERVISOR], PEOPLE[Role.METHODOLOGIST]


def open_demo(folder: Path) -> Workspace:
    workspace = Workspace(folder, create=True)
    # A whole demo has closed its oldest month, as its last step.
    if office_of(workspace).synthetic and is_closed(workspace, months_of(workspace)[0]):
        return workspace
    if months_of(workspace) or has_accounts(workspace):
        raise InputError(f"{folder} already holds a workspace. Give the demo a folder of its own.")
    period = shift_month(f"{date.today():%Y-%m}", -1)
    trade, rng = with_late_traders(demo_trade(period), period), np.random.default_rng(0)
    trade, repeated = with_failures(trade, period)
    revised = shift_month(period, -1)
    late = _late_records(trade, revised)
    _deliver(workspace, trade, period, late)
    _import(workspace, {"sent-again": repeated})
    set_up_rules(workspace, period)
    for person in {*PEOPLE.values(), *CLERKS}:
        add_user(workspace, _SUPERVISOR, person.name, person.role, None)
    with workspace.write() as session:
        why = "The starting point: the values used at Istat (Nuccitelli, 2012)."
        add_choice(
            session, _METHODOLOGIST, TOPIC, "The paper's values", why, Parameters().to_json()
        )
    change_office(workspace, _SUPERVISOR, synthetic=True)  # before the releases, which store it
    for age in range(REVIEWED_MONTHS, -1, -1):
        month, last_day = shift_month(period, -age), working_day(date.today(), -21 * age)
        _review(workspace, trade, month, last_day, rng, finished=age > 0)
        if age:
            awaited = set(trade.records.loc[late, "trader"]) if month == revised else set()
            answer_for_traders(workspace, month, last_day, awaited)
            close_period(workspace, _SUPERVISOR, month, "Released on schedule")
        if month == revised:
            reopen_period(workspace, _SUPERVISOR, month, "Late declarations have come.")
            _import(workspace, {f"{month}-late": trade.records[late]})
            _review(workspace, trade, month, working_day(last_day, 10), rng, finished=True)
            answer_for_traders(workspace, month, working_day(last_day, 10), ())
            close_period(workspace, _SUPERVISOR, month, "The first revision")
        set_deadline(workspace, _SUPERVISOR, month, working_day(last_day, 1 if age else 6))
    with workspace.write() as session:
        for month in months_of(workspace)[: -1 - REVIEWED_MONTHS]:
            session.merge(PeriodPlan(period=month, closed_by=_SUPERVISOR.name, closed_at=now()))
    return workspace


def _late_records(trade: DemoTrade, month: str) -> pd.Series:
    """Those of every twentieth trader."""
    traders = trade.records["trader"]
    return (trade.records["period"] == month) & traders.isin(sorted(trade.traders)[::20])


def _review(
    workspace: Workspace,
    trade: DemoTrade,
    month: str,
    last_day: date,
    rng: np.random.Generator,
    finished: bool,
) -> None:
    run_routine(workspace, _METHODOLOGIST, month)
    advice = advise(workspace, _SUPERVISOR, month, sizes=())
    size = advice.suggested if advice.sampled else 250
    draw_audit_sample(workspace, _SUPERVISOR, month, size, rng, top_up=True)
    everything = Filters(month, owner=EVERYONE)
    assign(workspace, _SUPERVISOR, everything, [clerk.name for clerk in CLERKS], "trader")
    simulate_review(workspace, trade, month, last_day, finished, rng)
    recheck(workspace, periods=[month])


def _import(workspace: Workspace, deliveries: dict[str, pd.DataFrame]) -> None:
    paths = [workspace.root / f"synthetic-{name}.parquet" for name in deliveries]
    for path, delivery in zip(paths, deliveries.values(), strict=True):
        delivery.to_parquet(path, index=False)
    import_files(workspace, _METHODOLOGIST, paths)
    for path in paths:
        path.unlink()


def _deliver(workspace: Workspace, trade: DemoTrade, period: str, late: pd.Series) -> None:
    """An archive that was edited long ago, then a raw delivery for each recent month."""
    records, figures = trade.records, ["value", "net_mass", "units", "commodity"]
    old = records["period"] < shift_month(period, -REVIEWED_MONTHS)
    archive = records.assign(**trade.truth[figures])[old & (trade.truth["error"] != "duplicate")]
    recent = {str(month): own for month, own in records[~old & ~late].groupby("period")}
    _import(workspace, {"archive": archive, **recent})
    with workspace.write() as session:
        store_names(session, "commodity", CHAPTERS | trade.commodities)
        store_names(session, "country", trade.countries)
        store_names(session, "trader", trade.traders)


def _bench_example(workspace: Workspace, period: str) -> None:
    tuning.make_trial(workspace, _METHODOLOGIST, period, Parameters())
    run_anova(workspace, _METHODOLOGIST, period, Parameters())


_EXAMPLES: tuple[Callable[[Workspace, str], None], ...] = (
    _bench_example,
    macro_example,
    series_example,
    disaggregation_example,
)


def add_worked_examples(workspace: Workspace) -> None:
    """The other pages' results. They are made while the first case is already on screen."""
    for example in _EXAMPLES:
        try:
            example(workspace, months_of(workspace)[-1])
        except InputError as error:  # a kept demo's month may have been closed
            logging.warning("A worked example was left out: %s", error)
