"""What a rule is, as every layer knows it."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from core.errors import raise_problems

HARD, SOFT = "hard", "soft"
PASS, FAIL, UNKNOWN = 1, 0, -1  # a rule's result for a record
# Before a column's name: the same cells as text if the column holds numbers, and the other way.
OTHER_FORM = "\x1f"
_LONGEST_NAME, _LONGEST_MESSAGE = 80, 500


@dataclass(frozen=True)
class Rule:
    name: str
    condition: str  # in SQL; empty for a standard rule
    severity: str = SOFT
    message: str = ""
    active: bool = True

    def problems(self) -> Iterator[str]:
        if not 0 < len(self.name) <= _LONGEST_NAME:
            yield f"A rule needs a name, of up to {_LONGEST_NAME} characters."
        elif not self.condition and self.name not in STANDARD:
            yield f"Rule {self.name!r} has no condition. Write one, such as value > 0."
        if self.severity not in (HARD, SOFT):
            yield f"Rule {self.name!r} is hard or soft; got {self.severity!r}."
        if len(self.message) > _LONGEST_MESSAGE:
            yield f"Shorten the message of rule {self.name!r} to {_LONGEST_MESSAGE} characters."


# Their names are stored and exported. Failures are listed in this order.
STANDARD = {
    name: Rule(name, "", severity, message)
    for name, severity, message in (
        ("commodity_valid", HARD, "The commodity code must exist in this year."),
        ("country_valid", HARD, "The country must be known, and must not be the reporter."),
        ("units_present", HARD, "This commodity code requires supplementary units."),
        ("not_negative", HARD, "The value, the net mass and the units must not be negative."),
        ("duplicate", SOFT, "The record repeats one of an earlier delivery."),
        ("unit_weight", SOFT, "The net mass and the units disagree."),
    )
}


@dataclass(frozen=True)
class RuleSet:
    """One version of an office's rules. It holds every standard rule, on or off."""

    rules: tuple[Rule, ...] = tuple(STANDARD.values())
    budget: int = 200  # records a month that join the queue for soft failures alone
    reporter: str = ""  # the office's own country

    def __post_init__(self) -> None:
        problems = [problem for rule in self.rules for problem in rule.problems()]
        if not isinstance(self.budget, int) or self.budget < 0:
            problems.append(f"The budget must be a whole number of 0 or more; got {self.budget!r}.")
        raise_problems(problems)

    @property
    def active(self) -> list[Rule]:
        return [rule for rule in self.rules if rule.active]

    @property
    def by_name(self) -> dict[str, Rule]:
        return {rule.name: rule for rule in self.rules}

    def with_rules(self, *rules: Rule) -> "RuleSet":
        """Each takes the place of the rule of its name, or else comes last."""
        merged = STANDARD | self.by_name | {rule.name: rule for rule in rules}
        return RuleSet(tuple(merged.values()), self.budget, self.reporter)

    def without(self, *names: str) -> "RuleSet":
        kept = tuple(rule for rule in self.rules if rule.name not in names)
        return RuleSet(kept, self.budget, self.reporter).with_rules()

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"rules": [asdict(rule) for rule in self.rules]}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "RuleSet":
        rules = tuple(Rule(**rule) for rule in stored["rules"])
        return cls(rules, stored["budget"], stored["reporter"]).with_rules()
