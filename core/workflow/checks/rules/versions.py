"""The published rules. Each publication is a version of one choice."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd
from sqlalchemy.orm import Session

from core.errors import Conflict, InputError
from core.files.rules import rules_table
from core.rules import STANDARD, Rule, RuleSet
from core.store.workspace import Workspace
from core.workflow.office.access import Actor, Permission, require
from core.workflow.office.choices import choice_in

TOPIC = "rules"


def rules_in(session: Session) -> tuple[int | None, RuleSet]:
    """The version in force. Until one is published, the standard rules are."""
    choice = choice_in(session, TOPIC)
    return (choice.id, RuleSet.from_json(choice.value)) if choice else (None, RuleSet())


def published_rules(workspace: Workspace) -> tuple[int | None, RuleSet]:
    with workspace.read() as session:
        return rules_in(session)


def require_version(session: Session, version: int | None) -> RuleSet:
    """The rules in force, which must still be the version on which a change was made."""
    in_force, rules = rules_in(session)
    if in_force != version:
        raise Conflict("Someone has published other rules meanwhile. Reload, and look at them.")
    return rules


def rules_seen(workspace: Workspace, version: int | None) -> RuleSet:
    with workspace.read() as session:
        return require_version(session, version)


def with_edit(current: RuleSet, was: str | None, rule: Rule) -> RuleSet:
    """A new rule, or one in place of that named `was`. It never overwrites another."""
    if rule.name.casefold() in (name.casefold() for name in current.by_name if name != was):
        raise InputError(f"There is a rule named {rule.name!r} already. Choose another name.")
    return (current.without(was) if was and was != rule.name else current).with_rules(rule)


def from_table(current: RuleSet, rules: Sequence[Rule]) -> RuleSet:
    """A table is all the office's own rules. Standard ones that it leaves out stay as they are."""
    own = (rule.name for rule in current.rules if rule.condition)
    return current.without(*own).with_rules(*rules)


def export_rules(workspace: Workspace, actor: Actor) -> pd.DataFrame:
    require(actor, Permission.ANALYSE)
    return rules_table(published_rules(workspace)[1].rules)


@dataclass(frozen=True)
class Change:
    added: list[str]
    changed: list[str]
    dropped: list[str]
    settings: list[str]

    def __bool__(self) -> bool:
        return any(vars(self).values())

    def __str__(self) -> str:
        parts = {
            "added": self.added,
            "changed": [*self.changed, *self.settings],
            "dropped": self.dropped,
        }
        told = "; ".join(f"{verb} {_few(names)}" for verb, names in parts.items() if names)
        return told[:1].upper() + told[1:] or "No change"


def _few(names: list[str]) -> str:
    return ", ".join(names) if len(names) <= 5 else f"{len(names)} rules"


def change_between(before: RuleSet, after: RuleSet) -> Change:
    """A rule that is turned off counts as dropped."""
    old, new = ({r.name: r for r in rules.active} for rules in (before, after))
    idle = (before.by_name.keys() | after.by_name.keys()) - old.keys() - new.keys()
    idle = {n for n in idle if before.by_name.get(n, STANDARD.get(n)) != after.by_name.get(n)}
    return Change(
        [name for name in new if name not in old],
        [name for name in new if old.get(name, new[name]) != new[name]] + sorted(idle),
        [name for name in old if name not in new],
        [f"the {n}" for n in ("budget", "reporter") if getattr(before, n) != getattr(after, n)],
    )
