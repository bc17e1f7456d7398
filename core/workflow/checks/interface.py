"""What every check offers. The queue, the log and the pages know no more of it than this."""

from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from core.cases import Kind
from core.parallel import Progress
from core.store.models import Run
from core.store.workspace import Workspace
from core.workflow.office.access import Actor


@dataclass(frozen=True)
class Rechecked:
    """How many cases a check has raised, cleared and reopened after the records changed."""

    raised: int = 0
    cleared: int = 0
    reopened: int = 0

    def __add__(self, other: "Rechecked") -> "Rechecked":
        return Rechecked(
            self.raised + other.raised, self.cleared + other.cleared, self.reopened + other.reopened
        )


class Check(Protocol):
    """Commands load every check, so a check's module imports its mathematics only when used."""

    @property
    def name(self) -> str:
        """Stored with its runs and findings, and exported. It never changes."""

    @property
    def subjects(self) -> Kind: ...

    def run_first(
        self, workspace: Workspace, actor: Actor, period: str, progress: Progress
    ) -> list[Run]:
        """Check a month's trade with the published settings, or else the defaults."""

    def run(
        self, workspace: Workspace, actor: Actor, period: str, like: Run, progress: Progress
    ) -> Run:
        """Check a period as this run was made, or with settings that were published since."""

    def is_stale(self, workspace: Workspace, run: Run) -> bool:
        """Whether the data have changed in a way that only a new run can take in."""

    def after_decision(self, workspace: Workspace, run: Run) -> Rechecked:
        """Bring the run's cases up to date with the edited records. A repeat changes nothing."""


@dataclass(frozen=True)
class Obstacle:
    """Something that stands in the way of a release. `app.words.obstacles` words each cause."""

    cause: str
    count: int = 0
    stake: float | None = None  # in currency
    source: str = ""  # the check and scope that it is about, as `source_name` writes them


@runtime_checkable
class Blocking(Protocol):
    """A check whose findings can stand in the way of a release, beyond its undecided cases."""

    def obstacles(self, workspace: Workspace, run: Run) -> list[Obstacle]: ...
