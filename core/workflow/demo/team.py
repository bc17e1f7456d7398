"""A simulated team, whose decisions come from the synthetic data's known errors."""

import secrets
from collections.abc import Collection
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import select

from core.cases import Action, Kind, State
from core.methods.synthetic.demo import DemoTrade
from core.months import working_day
from core.store.models import Case, Contact, Decision, now
from core.store.workspace import Workspace
from core.workflow.office.access import Actor, Role
from core.workflow.review.findings import findings_on
from core.workflow.review.log import append_entries

CLERKS = [Actor(f"clerk-{number}", Role.CLERK) for number in range(1, 5)]
# The demo opens as the first of these.
PEOPLE: dict[str, Actor] = {
    Role.SUPERVISOR: Actor("supervisor", Role.SUPERVISOR),
    Role.METHODOLOGIST: Actor("methodologist", Role.METHODOLOGIST),
    Role.CLERK: CLERKS[0],
}
_REASONS = {
    "tonnes": ("unit_error", "Mass was declared in tonnes."),
    "grams": ("unit_error", "Mass was declared in grams."),
    "currency": ("currency_error", "The invoice was in a foreign currency."),
    "wrong_code": ("wrong_code", None),
    "zero_mass": ("other_source", "Mass taken from the bill of lading."),
    "missing_mass": ("trader_contacted", "The trader gave the mass by telephone."),
}
_ANSWERS = {
    True: (Action.REPORT_ERROR, "The declaration will come after the release."),
    False: (Action.CONFIRM, "The trader had no more trade this month."),
}
_NOTES = (None, None, None, "A premium grade, as on the invoice.", "A small urgent shipment.")


def simulate_review(
    workspace: Workspace,
    trade: DemoTrade,
    period: str,
    last_day: date,
    finished: bool,
    rng: np.random.Generator,
) -> None:
    truth = trade.truth.set_index(trade.records["id"])[
        (trade.records["period"] == period).to_numpy()
    ]
    days = 8 if finished else 5
    with workspace.write() as session:
        cases = session.scalars(
            select(Case).filter_by(period=period, queued=True, touched=False).order_by(Case.id)
        ).all()
        # Clerks work roughly, not strictly, down the queue. The open month's best cases are left.
        ranked = sorted(cases, key=lambda case: -case.priority * rng.lognormal(0, 1))
        left = {trade.yen_record, *(c.key for c in sorted(cases, key=lambda c: -c.priority)[:25])}
        left -= {case.key for case in cases if case.inclusion}
        known = set(truth.index[truth["error"] != "invalid"])  # the others are for the visitor
        done = [
            c
            for c in ranked
            if c.key in known
            if finished or (c.key not in left and (c.inclusion or rng.random() < 0.4))
        ]
        entries = []
        for position, case in enumerate(done):
            day = working_day(last_day, position * days // len(done) - days + 1)
            at = datetime.combine(day, datetime.min.time()) + timedelta(hours=8, minutes=position)
            entry = Decision(who=case.assignee, at=min(at, now()), batch=secrets.token_hex(16))
            entry.seconds = float(rng.lognormal(3.6, 0.6))
            if finished or case.inclusion or position % 8:
                _judge(entry, case, truth.loc[case.key], rng)
            elif position % 24:
                entry.action, entry.note = (
                    Action.QUERY,
                    "Please confirm the net mass and the value.",
                )
                session.add(_contact(case, entry, working_day(day, 2)))
            else:
                entry.action = Action.DEFER
            entries.append((case, entry))
        append_entries(session, entries)


def answer_for_traders(
    workspace: Workspace, period: str, last_day: date, late: Collection[str]
) -> None:
    """The `late` traders keep their estimates. The others had no more trade than they declared."""
    at = datetime.combine(last_day, datetime.min.time()) + timedelta(hours=15)
    waiting = select(Case).filter_by(period=period, kind=Kind.TRADER, queued=True, state=State.OPEN)
    with workspace.write() as session:
        entries = []
        for case in session.scalars(waiting).all():
            entry = Decision(who=case.assignee, at=min(at, now()), batch=secrets.token_hex(16))
            entry.action, entry.note = _ANSWERS[case.trader in late]
            entry.figure, entry.run_id = case.value, findings_on(session, case)[0].run_id
            entries.append((case, entry))
        append_entries(session, entries)


def _judge(entry: Decision, case: Case, true: pd.Series, rng: np.random.Generator) -> None:
    changes: dict[str, Any] = {
        name: true[name]
        for name in ("value", "net_mass", "units", "commodity")
        if pd.notna(true[name]) and true[name] != getattr(case, name)
    }
    if true["error"] == "duplicate":
        entry.action, entry.reason = Action.EXCLUDE, "duplicate"
    elif changes:
        entry.action, entry.changes = Action.CORRECT, changes
        entry.reason, entry.note = _REASONS.get(true["error"], ("typing_error", None))
    else:
        entry.action, entry.note = Action.CONFIRM, _NOTES[rng.integers(len(_NOTES))]


def _contact(case: Case, entry: Decision, follow_up: date) -> Contact:
    about = {"period": case.period, "case_id": case.id, "trader": case.trader, "batch": entry.batch}
    return Contact(
        **about,
        party="trader",
        person="Shipping office",
        question=entry.note,
        follow_up=follow_up,
        who=entry.who,
        at=entry.at,
    )
