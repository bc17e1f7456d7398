"""Trying rules, which changes nothing, and publishing them."""

import threading
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from core.cases import RULES
from core.errors import InputError, raise_problems
from core.rules import FAIL, UNKNOWN, Rule, RuleSet
from core.scopes import RECORDS
from core.store.models import Case, Finding, Run
from core.store.workspace import Workspace
from core.workflow.checks.rules.month import month_of_rules
from core.workflow.checks.rules.results import Checker
from core.workflow.checks.rules.runs import Validated, follow, look, store_run
from core.workflow.checks.rules.tables import of_rule
from core.workflow.checks.rules.versions import (
    TOPIC,
    change_between,
    require_version,
    rules_in,
    rules_seen,
)
from core.workflow.office.access import Actor, Permission, require
from core.workflow.office.choices import add_choice, check_choice
from core.workflow.office.periods import is_closed, month_in, months_in
from core.workflow.records.edited import edits_in
from core.workflow.review.findings import latest_runs

_SHOWN = 50
_NO_MONTH = "1900-01"
_ONE_TRIAL = threading.Lock()  # each pause in typing starts one, and their memory would add up


@dataclass(frozen=True)
class Trial:
    records: int
    failed: int
    unknown: int
    stake: float
    largest: list[dict[str, Any]]  # failing records, each with its `facts`


def try_rule(workspace: Workspace, actor: Actor, period: str, rule: Rule) -> Trial:
    """One rule on the edited month. A rule that cannot be applied raises its cause."""
    require(actor, Permission.ANALYSE)
    with workspace.read() as session:
        published, edits = rules_in(session)[1], edits_in(session, period)
    rule = replace(rule, active=True)
    checker = Checker(month_of_rules(workspace, period), replace(published, rules=(rule,)))
    with _ONE_TRIAL:
        applied = checker.under([rule], edits, None)
    if applied.unapplied:
        raise applied.unapplied[rule.name]
    results = applied.results[rule.name]
    rows = np.flatnonzero(results == FAIL)
    stakes = np.abs(np.nan_to_num(checker.records["value"].take(rows).to_numpy()))
    shown = rows[np.argsort(-stakes, kind="stable")[:_SHOWN]]
    largest = [
        record | {"facts": checker.facts(rule, row, record)}
        for row, record in zip(shown, checker.present(shown, edits), strict=True)
    ]
    unknown = int(np.count_nonzero(results == UNKNOWN))
    return Trial(len(results), len(rows), unknown, float(stakes.sum()), largest)


def try_rules(workspace: Workspace, actor: Actor, period: str | None, rules: RuleSet) -> Validated:
    """On a month, or in an empty workspace on no records. A new rule that is bad is refused."""
    require(actor, Permission.ANALYSE)
    with workspace.read() as session:
        period = month_in(session, period) if period or months_in(session) else _NO_MONTH
        held = {(rule.name, rule.condition) for rule in rules_in(session)[1].active}
    validated = look(workspace, period, rules)
    faults = validated.applied.faults
    new = [r for r in rules.active if r.name in faults and (r.name, r.condition) not in held]
    raise_problems(of_rule(rule, faults[rule.name]) for rule in new)
    return validated


def queue_effect(workspace: Workspace, validated: Validated) -> tuple[int, int]:
    """How many cases the rules would raise anew, and how many they would no longer flag."""
    flagged = select(Case.key, Case.fingerprint).where(
        Case.period == validated.period, Case.scope == RECORDS, Case.queued
    )
    flagged = flagged.join(Finding, Finding.case_id == Case.id)
    with workspace.read() as session:
        held = set(map(tuple, session.execute(flagged.filter_by(check=RULES, cleared_by=None))))
    wanted = set(zip(validated.cases["key"], validated.cases["fingerprint"], strict=True))
    return len(wanted - held), len(held - wanted)


def publish(
    workspace: Workspace,
    actor: Actor,
    rules: RuleSet,
    why: str,
    *,
    after: int | None,
    period: str | None = None,
    queue: bool = False,
) -> Validated:
    """Save a version in place of the one numbered `after`.

    Open months to which rules have been applied follow it. With `queue`, so does this month.
    """
    require(actor, Permission.ANALYSE)
    change = change_between(rules_seen(workspace, after), rules)
    check_choice(str(change), why)
    validated = try_rules(workspace, actor, period, rules)

    def save(session: Session) -> int:
        require_version(session, after)
        return add_choice(session, actor, TOPIC, str(change), why, rules.to_json()).id

    if queue and len(validated.checker.records) and not is_closed(workspace, validated.period):
        store_run(workspace, actor, validated, save)
    else:
        with workspace.write() as session:
            save(session)
    with workspace.read() as session:
        version, runs = rules_in(session)[0], latest_runs(session, Run.check == RULES)
    for run in runs:
        if run.inputs["version"] != version:
            follow(workspace, run)
    return validated


def switched(rules: RuleSet, names: list[str], active: bool) -> RuleSet:
    known = rules.by_name
    if unknown := [name for name in names if name not in known]:
        raise InputError(f"There is no rule {unknown[0]!r}. The rules are {', '.join(known)}.")
    return rules.with_rules(*(replace(known[name], active=active) for name in names))
