"""A rule's cases, through corrections, undo, replacement and new versions."""

import secrets
from dataclasses import replace

import pandas as pd
import pytest

from core.errors import Conflict, NotAllowed
from core.rules import RuleSet
from core.workflow.checks.changes import decide_from_file
from core.workflow.checks.proposals import propose
from core.workflow.checks.rechecks import recheck
from core.workflow.checks.registry import CHECKS, runs_in_force
from core.workflow.checks.rules import publishing, runs
from core.workflow.checks.rules.hit_rates import rule_months
from core.workflow.checks.rules.versions import published_rules
from core.workflow.office.settings import change_office
from core.workflow.release.case_export import export_cases
from core.workflow.review.case_file import cases_of_cause
from core.workflow.review.decisions import decide, undo_last
from tests.builders import (
    CLERK,
    JUNE,
    METHODOLOGIST,
    OTHER_CLERK,
    SUPERVISOR,
    case_file,
    deliver,
    edited,
    queued,
    refused,
    request_for,
    rule,
    score,
    stale_runs,
)
from tests.core.workflow.checks.rules import office
from tests.core.workflow.checks.rules.office import NEW, OIL, OLD, apply_rules, publish, trade

HARD = {"nowhere", "uncounted", "negative", "old-0", "old-1", "old-2"}


@pytest.fixture
def checked(workspace):
    apply_rules(office.furnish(workspace))
    return workspace


def in_the_way(workspace):
    (run,) = [run for run in runs_in_force(workspace) if run.check == "rules"]
    return {found.cause: found.count for found in CHECKS["rules"].obstacles(workspace, run)}


def failures(workspace):
    table = runs.validate_month(workspace, SUPERVISOR, JUNE).not_passed()
    return table[table["result"] == "fail"].set_index("id")


def undo(workspace, actor=CLERK):
    undo_last(workspace, actor, JUNE, secrets.token_hex())
    recheck(workspace)


def together(workspace, key, action, **details):
    file = case_file(workspace, key)
    alike = cases_of_cause(workspace, file.case, file.findings[0])
    return replace(request_for(workspace, key, action, **details), alike=alike)


def test_each_standard_rule_finds_its_record_and_shares_its_case_with_prices(checked):
    found = failures(checked)
    assert found["rule"].to_dict() == {
        "nowhere": "country_valid",
        "uncounted": "units_present",
        "negative": "not_negative",
        "herd": "unit_weight",
        **{f"old-{n}": "commodity_valid" for n in range(3)},
    }
    assert found.loc["old-0", "likely"] == NEW
    assert found.loc["herd", ["field", "likely"]].tolist() == ["units", "12"]
    assert set(queued(checked)) == {*HARD, "herd"} and in_the_way(checked) == {"hard_rules": 6}
    score(checked)
    cases = export_cases(checked, SUPERVISOR, JUNE).set_index("id")
    assert cases.index.is_unique and cases.loc["negative", "checks"] == "rules;price"
    assert "negative" in set(queued(checked, reason="no_value")) & set(
        queued(checked, reason="hard_rule")
    )


def test_a_hard_failure_is_confirmed_only_with_a_note_written_in_its_knowledge(checked, tmp_path):
    with refused("fails a hard rule .country_valid"):
        rule(checked, "nowhere", "confirm")
    (path := tmp_path / "decisions.csv").write_text("id,action\nnowhere,confirm\n")
    with refused("row 2.*fails a hard rule"):
        decide_from_file(checked, SUPERVISOR, path)
    rule(checked, "herd", "confirm")
    rule(checked, "nowhere", "confirm", note="Stores on the high seas")
    rule(checked, "by-air", "confirm", note="A premium grade")
    rule(checked, "negative", "exclude", reason="other")
    apply_rules(checked)
    assert in_the_way(checked) == {"hard_rules": 4}

    publish(checked, "by_sea", "route < 4")
    assert "by-air" in queued(checked) and in_the_way(checked) == {"hard_rules": 5}
    publish(checked, "by_sea", "route < 4", active=False)
    assert set(queued(checked, "confirmed")) == {"by-air", "herd", "nowhere"}
    assert recheck(checked).reopened == 0 and not stale_runs(checked, JUNE)


def test_a_case_follows_corrections_and_undo(checked):
    rule(checked, "negative", "correct", value=4000.0)
    assert in_the_way(checked) == {"hard_rules": 5}  # before any recheck
    recheck(checked)
    with refused("not_negative"):  # confirming would bring the declared figure back
        rule(checked, "negative", "confirm")
    undo(checked)
    assert "negative" in queued(checked) and in_the_way(checked) == {"hard_rules": 6}

    # A correction that breaks a rule is told so, and comes back.
    slip = request_for(checked, "6-0", "correct", note="From the invoice", units=None)
    assert [r.name for r in propose(checked, CLERK, slip).broken[0]] == ["units_present"]
    decide(checked, CLERK, slip)
    assert recheck(checked).reopened == 1 and "6-0" in queued(checked)
    with refused("units_present"):
        rule(checked, "6-0", "correct", reason="genuine")
    rule(checked, "6-0", "correct", reason="genuine", note="The trader cannot say")
    assert recheck(checked).reopened == 0 and in_the_way(checked) == {"hard_rules": 6}
    undo(checked)
    undo(checked)
    assert "6-0" not in queued(checked, "all")


def test_failures_of_one_cause_are_mended_approved_and_undone_together(checked):
    change_office(checked, SUPERVISOR, second_check_above=500)
    assert [key for key in queued(checked) if key.startswith("old")][0] == "old-2"  # noqa: RUF015
    useless = propose(checked, CLERK, together(checked, "old-2", "correct", net_mass=20.0))
    assert len(useless.left_out) == 2
    proposal = propose(checked, CLERK, together(checked, "old-2", "correct", commodity=NEW))
    assert proposal.must_be_seen(False) and proposal.broken == [[], [], []]
    decide(checked, CLERK, proposal.request)
    recheck(checked)
    assert len(queued(checked, "awaiting_approval")) == 3 and in_the_way(checked) == {
        "hard_rules": 6
    }
    with refused("second person", NotAllowed):
        decide(checked, CLERK, together(checked, "old-1", "approve"))
    decide(checked, OTHER_CLERK, together(checked, "old-1", "approve"))
    recheck(checked)
    assert OLD not in set(edited(checked)["commodity"]) and in_the_way(checked) == {"hard_rules": 3}
    month = rule_months(checked, METHODOLOGIST, JUNE)["commodity_valid"][JUNE]
    assert (month.failed, month.decided, month.errors) == (3, 3, 3)
    undo(checked, OTHER_CLERK)
    assert in_the_way(checked) == {"hard_rules": 6}
    stranger = case_file(checked, "old-0").case  # of another trader and commodity
    assert stranger.trader != case_file(checked, "nowhere").case.trader
    with refused("one cause"):
        request = request_for(checked, "nowhere", "defer")
        decide(checked, CLERK, replace(request, alike={stranger.id: stranger.version}))


def test_cases_follow_deliveries(checked):
    rule(checked, "nowhere", "confirm", note="Stores")
    again = office.june().query("id != 'negative'").replace({"commodity": {OLD: NEW}})
    deliver(checked, again, "again.csv", replace=True)
    late = again.query("id in ['6-0', '6-1']").assign(id=["copy", "other"], Route=["1", "2"])
    deliver(checked, pd.concat([late, trade(office.obsolete(5)[4:])]), "late.csv")
    assert stale_runs(checked, JUNE) and in_the_way(checked) == {"hard_rules": 2}
    recheck(checked)
    assert set(queued(checked)) == {"uncounted", "herd", "copy", "old-4"}
    assert queued(checked, "confirmed") == ["nowhere"] and not stale_runs(checked, JUNE)
    rule(checked, "6-0", "exclude", reason="duplicate")
    recheck(checked)
    assert "copy" not in queued(checked)


def test_a_rule_on_a_total_lets_go_of_the_others_when_one_record_is_mended(checked):
    publish(
        checked,
        "quota",
        f"commodity <> '{OIL}' OR sum(net_mass) OVER (PARTITION BY commodity) < 4000",
    )
    assert {"6-12", "by-air"} <= set(queued(checked))
    request = request_for(checked, "by-air", "correct", net_mass=200.0)
    assert propose(checked, CLERK, request).broken == [[]]
    decide(checked, CLERK, request)
    recheck(checked)
    assert "6-12" not in queued(checked, "all")
    undo(checked)
    assert {"6-12", "by-air"} <= set(queued(checked))


def test_soft_failures_join_by_stake_and_mending_one_draws_in_no_other(checked):
    publish(checked, "small", "value < 53000", "soft")
    version, rules = published_rules(checked)
    publishing.publish(checked, METHODOLOGIST, replace(rules, budget=2), "Few", after=version)
    assert queued(checked, reason="soft_rule") == ["herd", "6-11"]
    rule(checked, "6-11", "correct", value=50_000.0)
    recheck(checked)
    assert queued(checked, reason="soft_rule") == ["herd"]
    with refused("published other rules", Conflict):
        publishing.publish(checked, METHODOLOGIST, RuleSet(), "Late", after=version)
    with refused("may not", NotAllowed):
        publishing.publish(checked, CLERK, RuleSet(), "Mine", after=version + 1)


def test_a_hard_rule_whose_column_has_gone_stands_in_the_way(checked):
    with refused("Rule 'by_sea': At character 1.*Did you mean Route"):
        publish(checked, "by_sea", "rute < 4")
    publish(checked, "by_sea", "route < 4")
    deliver(checked, office.sound(JUNE).drop(columns="Route"), "bare.csv", replace=True)
    assert in_the_way(checked) == {"rules_unapplied": 1}
    publish(checked, "positive", "value > 0")  # the other rule does not hinder this
