"""Which failures become cases, in what order, and which of them have one cause."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from core.records import FIELDS, FINGERPRINT, MEASURES
from core.rules import FAIL, HARD, Rule
from core.store.database import to_json
from core.workflow.checks.priority import by_stake
from core.workflow.checks.rules.results import Applied, Checker, Edits
from core.workflow.review.cases import subject_columns
from core.workflow.review.failures import HARD_REASON, SOFT_REASON


def find_cases(checker: Checker, edits: Edits, edited: Applied) -> tuple[pd.DataFrame, int]:
    """Rows for `record_run`, and how many records with soft failures the budget leaves out.

    A record that has been mended keeps its finding, so that an undo finds the case as it was.
    """
    declared, records = checker.declared.results, checker.records
    changed = np.zeros(len(records), bool)
    changed[list(checker.rows_of(list(edits)).values())] = True
    rules = [rule for rule in checker.rules.active if rule.name in edited.results]
    rules.sort(key=lambda rule: rule.severity != HARD)
    failing = {rule.name: edited.results[rule.name] == FAIL for rule in rules}
    flagged = {name: now | (changed & (declared[name] == FAIL)) for name, now in failing.items()}
    hard, soft = np.zeros((2, len(records)), bool)
    for rule in rules:
        (hard if rule.severity == HARD else soft)[flagged[rule.name]] = True
    # On the declarations, so that mending one record does not draw in the next.
    stake = np.abs(np.nan_to_num(records["value"].to_numpy()))
    waiting = np.flatnonzero(soft & ~hard)
    waiting = waiting[np.argsort(-stake[waiting], kind="stable")]
    rows = np.sort(np.concatenate([np.flatnonzero(hard), waiting[: checker.rules.budget]]))

    cases = subject_columns(records.select(["id", FINGERPRINT, *FIELDS]).take(rows).to_pandas())
    originals, presents = checker.present(rows, {}), checker.present(rows, edits) if edits else None
    failures: list[list[dict[str, Any]]] = [[] for _ in rows]
    causes: list[list[str]] = [[] for _ in rows]
    for rule in rules:
        for n in np.flatnonzero(flagged[rule.name][rows]).tolist():
            fails = bool(failing[rule.name][rows[n]])
            record = (presents if fails and presents else originals)[n]
            facts = checker.facts(rule, rows[n], record)
            said = {"rule": rule.name, "severity": rule.severity, "message": rule.message}
            failures[n].append(said | {"condition": rule.condition, "mended": not fails, **facts})
            if fails and _leads(rule, failures[n]):
                causes[n].append(_cause(rule, record, facts))
    sizes = Counter(cause for own in causes for cause in own)
    cases["level"] = [max(own, key=sizes.__getitem__, default=None) for own in causes]
    cases["evidence"] = [{"failures": own} for own in failures]
    cases["reason"] = np.where(hard[rows], HARD_REASON, SOFT_REASON)
    cases["stake"] = stake[rows]
    month = checker.month
    weight = by_stake(month.workspace, _with_causes(cases["stake"], cases["level"]), month.period)
    cases["priority"] = weight + hard[rows]
    return cases, max(len(waiting) - checker.rules.budget, 0)


def _leads(rule: Rule, failures: list[dict[str, Any]]) -> bool:
    """A soft failure names the cause only where no hard one stands."""
    return rule.severity == HARD or not any(
        failure["severity"] == HARD and not failure["mended"] for failure in failures
    )


def _cause(rule: Rule, record: Mapping[str, Any], facts: Mapping[str, Any]) -> str:
    """Records share a cause if one trader broke one rule with the same codes."""
    if "original" in facts:
        return to_json([rule.name, facts["delivery"]])
    if not rule.condition:
        shared = [record["country" if rule.name == "country_valid" else "commodity"]]
    elif facts["cells"].keys() & set(MEASURES):  # figures differ from record to record
        codes = [name for name in ("commodity", "country") if name in facts["cells"]]
        shared = [record[name] for name in codes or ["commodity"]]
    else:
        shared = list(facts["cells"].values())
    return to_json([rule.name, record["flow"], record["trader"], *shared])


def _with_causes(stakes: pd.Series, causes: pd.Series) -> pd.Series:
    """The largest record of a cause stands for all of them, since one decision settles them."""
    groups = stakes.groupby(causes)
    return stakes.mask(stakes.index.isin(groups.idxmax()), groups.transform("sum"))
