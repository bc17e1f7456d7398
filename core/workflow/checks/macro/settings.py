"""What a methodologist chooses for a macro-edit, and the saved versions of that choice."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any

from core.errors import InputError
from core.methods.macro.hierarchy import TOTAL
from core.scopes import source_name
from core.store.models import Choice
from core.store.workspace import Workspace
from core.workflow.checks.macro.estimates import Estimates
from core.workflow.checks.macro.scopes import MACRO, scope_of
from core.workflow.office.access import Actor
from core.workflow.office.choices import add_choice, versions_of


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
            raise InputError(
                "These settings cannot be read. Open the page from its link in the bar."
            )
        return cls(**stored)


def _topic(estimates: Estimates) -> str:
    return f"{MACRO} {scope_of(estimates)}"


def saved_versions(workspace: Workspace, estimates: Estimates) -> list[Choice]:
    """Newest first, and that one is in force."""
    return versions_of(workspace, _topic(estimates))


def settings_in_force(workspace: Workspace, estimates: Estimates) -> Settings | None:
    versions = saved_versions(workspace, estimates)
    return Settings.from_json(versions[0].value) if versions else None


def save_version(
    workspace: Workspace,
    actor: Actor,
    estimates: Estimates,
    settings: Settings,
    name: str,
    why: str,
) -> Choice:
    """Single additions belong to their period, and are left out."""
    value = replace(settings, added=[]).to_json()
    about = f"cut-offs for {source_name(MACRO, scope_of(estimates))}"
    with workspace.write() as session:
        return add_choice(session, actor, _topic(estimates), name, why, value, about)
