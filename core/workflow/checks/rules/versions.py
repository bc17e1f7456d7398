"""The published rules. Each publication is a version of one choice."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy.orm import Session

from core.rules import STANDARD, Rule, RuleSet
from core.store.workspace import Workspace
from core.workflow.office.choices import choice_in

TOPIC = "rules"


def rules_in(session: Session) -> tuple[int | None, RuleSet]:
    """The version in force. Until one is published, the standard rules are."""
    choice = choice_in(session, TOPIC)
    return (choice.id, RuleSet.from_json(choice.value)) if choice else (None, RuleSet())


def published_rules(workspace: Workspace) -> tuple[int | None, RuleSet]:
    with workspace.read() as session:
        return rules_in(session)


def from_table(current: RuleSet, rules: Sequence[Rule]) -> RuleSet:
    """A table is all the office's own rules. Standard ones that it leaves out stay as they are."""
    return current.without(*(r.name for r in current.rules if r.condition)).with_rules(*rules)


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
