"""What a methodologist chooses for a macro-edit, and the saved versions of that choice."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any

from core.errors import InputError
from core.methods.macro.hierarchy import TOTAL
from core.scopes import source_name
from core.store.models import Choice
from core.store.workspace import Workspace
from core.workflow.checks.macro.estimates import Basis, Estimates
from core.workflow.checks.macro.scopes import MACRO, scope_of
from core.workflow.office.access import Actor
from core.workflow.office.choices import add_choice, choice_in, versions_of

UNREADABLE = "These settings cannot be read. Open the page from its link in the bar."


@dataclass(frozen=True)
class Settings:
    """Most are arguments of `hierarchical_edit`. A level without a cut-off gets a suggested one."""

    cutoffs: dict[str, Any] = field(default_factory=dict)
    categories: list[str] | None = None
    measure: str = "estimate"
    scale: str | None = None
    se_multiple: float = 1.0
    only_increases: bool = False
    median_level: str = TOTAL
    minimums: dict[str, float] = field(default_factory=dict)
    small_cell: dict[str, float] = field(default_factory=dict)
    min_contributors: int = 1
    exclude_zeros: bool = False
    sensitivity: float | None = None  # the exponent u, which adds the column `sensitivity`
    relative_to: str | None = None  # the level whose expectation divides it
    select_incomplete: bool = False  # also those that lack a score and exceed all the others
    # Also those that have collapsed. None: only if the cut-offs are left to be suggested.
    select_collapses: bool | None = None
    combined: dict[str, Any] = field(default_factory=dict)  # the fields of a `Combination`
    added: list[str] = field(default_factory=list)  # the keys of single estimates

    def to_json(self) -> dict[str, Any]:
        """Only what differs from the defaults."""
        defaults = asdict(Settings())
        return {name: value for name, value in asdict(self).items() if value != defaults[name]}

    @classmethod
    def from_json(cls, stored: Any) -> "Settings":
        defaults = asdict(cls())
        if not isinstance(stored, dict) or any(
            name not in defaults
            or (isinstance(defaults[name], dict | list) and type(value) is not type(defaults[name]))
            for name, value in stored.items()
        ):
            raise InputError(UNREADABLE)
        return cls(**stored)


@dataclass(frozen=True)
class Version:
    """All that a selection depends on. The first release kept no expectation, and no window."""

    choice: Choice
    settings: Settings
    expectation: str | None
    window: int | None

    @classmethod
    def of(cls, choice: Choice) -> "Version":
        held = dict(choice.value)
        expectation, window = held.pop("expectation", None), held.pop("window", None)
        return cls(choice, Settings.from_json(held), expectation, window)

    @property
    def name(self) -> str:
        return self.choice.name

    def applied_to(self, basis: Basis) -> Basis:
        """What the basis says for itself stands."""
        if basis.expectation not in (None, self.expectation):
            return basis
        window = self.window if basis.window is None else basis.window
        return replace(basis, expectation=self.expectation, window=window)


def _topic(scope: str) -> str:
    return f"{MACRO} {scope}"


def saved_versions(workspace: Workspace, estimates: Estimates) -> list[Version]:
    """Newest first, and that one is in force."""
    return [Version.of(choice) for choice in versions_of(workspace, _topic(scope_of(estimates)))]


def version_in_force(workspace: Workspace, scope: str) -> Version | None:
    with workspace.read() as session:
        choice = choice_in(session, _topic(scope))
    return Version.of(choice) if choice else None


def save_version(
    workspace: Workspace,
    actor: Actor,
    estimates: Estimates,
    settings: Settings,
    name: str,
    why: str,
) -> Choice:
    """Single additions belong to their period, and are left out."""
    basis, scope = estimates.basis, scope_of(estimates)
    value = replace(settings, added=[]).to_json()
    value |= {"expectation": basis.expectation, "window": basis.window}
    about = f"cut-offs for {source_name(MACRO, scope)}"
    with workspace.write() as session:
        return add_choice(session, actor, _topic(scope), name, why, value, about)
