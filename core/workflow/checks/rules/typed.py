"""Holding corrections against the rules before they are saved."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from core.cases import RULES, Outcome
from core.rules import FAIL, Rule
from core.store.models import Case
from core.store.workspace import Workspace
from core.workflow.checks.rules.versions import rules_in
from core.workflow.records.edited import edits_in
from core.workflow.review.findings import latest_run


def rules_broken(
    workspace: Workspace, corrected: Sequence[tuple[Case, Mapping[str, Any]]]
) -> list[list[Rule]] | None:
    """For records of one month, the rules that each would fail if all took these fields.

    None in an office that has neither published rules nor applied any to the month.
    """
    period = corrected[0][0].period
    with workspace.read() as session:
        run, (version, rules) = latest_run(session, period, RULES), rules_in(session)
    if run is None and version is None:
        return None
    from core.workflow.checks.rules.month import month_of_rules
    from core.workflow.checks.rules.results import checker_of, is_wide
    from core.workflow.checks.rules.runs import rules_of_run

    with workspace.read() as session:
        rules = rules_of_run(session, run) if run else rules
        edits = edits_in(session, period) if any(map(is_wide, rules.active)) else {}
    checker = checker_of(month_of_rules(workspace, period), rules)
    keys = [(case.key, case.fingerprint) for case, _ in corrected]
    edits |= {key: Outcome(changes=pair[1]) for key, pair in zip(keys, corrected, strict=True)}
    rows = checker.rows_of(keys)
    results = checker.at(np.array(list(rows.values()), np.intp), edits)
    place = {key: n for n, key in enumerate(rows)}
    applied = [rule for rule in rules.active if rule.name in results]
    return [
        [rule for rule in applied if key in place and results[rule.name][place[key]] == FAIL]
        for key in keys
    ]
