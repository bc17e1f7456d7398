"""Every rule's result for every record of a month, as declared and as edited."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.cases import Outcome
from core.errors import InputError
from core.methods.rules.sandbox import ListMissing, Results, Sandbox
from core.methods.rules.standard import NotLoaded, Standards
from core.methods.rules.syntax import parse
from core.records import FINGERPRINT
from core.rules import FAIL, OTHER_FORM, PASS, Rule, RuleSet
from core.workflow.checks.rules.month import Month
from core.workflow.checks.rules.tables import mentioned, reads_lists
from core.workflow.records.edited import RecordKey, apply_edits

Edits = Mapping[RecordKey, Outcome]
_PLACE = OTHER_FORM + "\x1eplace"


@dataclass
class Applied:
    results: dict[str, Results] = field(default_factory=dict)
    unapplied: dict[str, InputError] = field(default_factory=dict)  # why each could not be

    @property
    def faults(self) -> dict[str, InputError]:
        """Those that are the rule's own, and not for want of a list."""
        waiting = ListMissing | NotLoaded
        return {n: error for n, error in self.unapplied.items() if not isinstance(error, waiting)}


class Checker:
    """A month under a set of rules."""

    def __init__(self, month: Month, rules: RuleSet) -> None:
        self.month, self.rules = month, rules
        self.own = [rule for rule in rules.active if rule.condition]
        self.standards = Standards(month.lists, rules.reporter, lambda: month.weights)

    @cached_property
    def records(self) -> pa.Table:
        records = self.month.records(mentioned(self.own))
        return records.append_column(_PLACE, pa.array(np.arange(len(records), dtype=np.int32)))

    @cached_property
    def declared(self) -> Applied:
        records = self.records
        standard = [rule for rule in self.rules.active if not rule.condition]
        with ThreadPoolExecutor(1) as pool:
            beside = pool.submit(self._apply, standard, records)
            own, other = self._apply(self.own, records), beside.result()
        return Applied(other.results | own.results, other.unapplied | own.unapplied)

    def rows_of(self, keys: Sequence[RecordKey]) -> dict[RecordKey, int]:
        """Where these records stand. Those that have been replaced are left out."""
        wanted, known = set(keys), self.records.select(["id", FINGERPRINT, _PLACE])
        prints = pa.array([fingerprint for _, fingerprint in keys], pa.int64())
        near = known.filter(pc.is_in(known[FINGERPRINT], prints))
        found = zip(*(column.to_pylist() for column in near.columns), strict=True)
        return {(key, mark): row for key, mark, row in found if (key, mark) in wanted}

    def edited(self, edits: Edits) -> Applied:
        """A record that is left out passes everything."""
        if not edits:
            return self.declared
        rows = np.array(sorted(self.rows_of(list(edits)).values()), np.intp)
        rules = [rule for rule in self.rules.active if rule.name in self.declared.results]
        edited = Applied({}, dict(self.declared.unapplied))
        for reach in (False, True):
            some = [rule for rule in rules if is_wide(rule) == reach]
            found = self.under(some, edits, None if reach else rows)
            edited.unapplied |= found.unapplied
            for name, results in found.results.items():
                edited.results[name] = self.declared.results[name].copy()
                edited.results[name][slice(None) if reach else rows] = results
        return edited

    def at(self, rows: np.ndarray, edits: Edits) -> dict[str, Results]:
        """The results of a few records. It reads the others only for a rule that needs them."""
        rules = self.rules.active
        narrow = self.under([rule for rule in rules if not is_wide(rule)], edits, rows)
        wide = self.under([rule for rule in rules if is_wide(rule)], edits, None)
        return narrow.results | {name: results[rows] for name, results in wide.results.items()}

    def under(self, rules: Sequence[Rule], edits: Edits, rows: np.ndarray | None) -> Applied:
        """Results for these rows in their order, or for all."""
        if not rules:
            return Applied()
        records = self.records if rows is None else self.records.take(rows)
        if rows is not None:
            places = pa.array(np.arange(len(rows), dtype=np.int32))
            records = records.set_column(records.num_columns - 1, _PLACE, places)
        if all(rule.name == "duplicate" and not rule.condition for rule in rules):
            records = records.select(["id", FINGERPRINT, _PLACE])
        counted = apply_edits(records, dict(edits))
        applied = self._apply(rules, counted)
        for name, results in applied.results.items():
            applied.results[name] = np.full(len(records), PASS, np.int8)
            applied.results[name][counted[_PLACE].to_numpy()] = results
        return applied

    def _apply(self, rules: Sequence[Rule], records: pa.Table) -> Applied:
        applied, sandbox = Applied(), None
        with ExitStack() as stack:
            for rule in rules:
                try:
                    if rule.condition:
                        sandbox = sandbox or stack.enter_context(self._sandbox())
                        results = sandbox.results(
                            parse(rule.condition), self.with_aliases(records), self.month.headers
                        )
                    elif rule.name == "duplicate":
                        results = self._duplicate(records)
                    else:
                        results = getattr(self.standards, rule.name)(records)
                    applied.results[rule.name] = results
                except InputError as error:
                    applied.unapplied[rule.name] = error
        return applied

    def _sandbox(self) -> Sandbox:
        return Sandbox(self.month.tables if any(map(reads_lists, self.own)) else None)

    def with_aliases(self, records: pa.Table) -> pa.Table:
        """The columns that a condition may name."""
        for header, role in self.month.aliases.items():
            records = records.append_column(header, records[role])
        return records.drop_columns(FINGERPRINT)

    def _duplicate(self, counted: pa.Table) -> Results:
        """A copy is in order once its original is left out."""
        originals, places = self.month.originals, counted[_PLACE].to_numpy()
        results = np.full(len(self.records), PASS, np.int8)
        results[originals.index[originals.isin(places)]] = FAIL
        return results[places]

    def present(self, rows: np.ndarray, edits: Edits) -> list[dict[str, Any]]:
        """These records with their corrections."""
        records = self.records.take(rows).to_pylist()
        for record in records:
            if edit := edits.get((record["id"], record[FINGERPRINT])):
                record.update(edit.changes)
        return records

    def facts(self, rule: Rule, row: int, record: Mapping[str, Any]) -> dict[str, Any]:
        """What a person needs in order to see why this record fails."""
        if rule.condition:
            return {"cells": self.cells(rule, record)}
        if rule.name != "duplicate":
            return self.standards.facts(rule.name, record)
        original = int(self.month.originals[row])
        return {
            "original": self.records["id"][original].as_py(),
            "delivery": self.month.delivery_name(original),
        }

    def cells(self, rule: Rule, record: Mapping[str, Any]) -> dict[str, Any]:
        """Those that the condition names. Columns without a role are as they were delivered."""
        found = {}
        for key in parse(rule.condition).columns:
            if name := self._columns.get(key):
                other = record.get(OTHER_FORM + name)
                found[name] = other if isinstance(other, str) else record[name]
        return found

    @cached_property
    def _columns(self) -> dict[str, str]:
        return {name.lower(): self.month.aliases.get(name, name) for name in self.month.headers}


def is_wide(rule: Rule) -> bool:
    try:
        return parse(rule.condition).wide if rule.condition else rule.name == "duplicate"
    except InputError:
        return False


checker_of = lru_cache(maxsize=1)(Checker)
