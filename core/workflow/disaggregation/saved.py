"""A chosen model with its reason and its estimates, kept in the workspace or in a file."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import pandas as pd

from core.errors import InputError
from core.files.writer import replacing
from core.messages import Message, Option, placed
from core.methods.disaggregation.specification import Specification
from core.store.models import now
from core.store.workspace import Workspace
from core.workflow.disaggregation.sources import Selection
from core.workflow.office.access import Actor, Permission, require
from core.workflow.office.choices import add_choice, versions_of

Json = dict[str, Any]


def pack(series: pd.Series) -> Json:
    start = series.index[0]
    calendar = {"start": str(start), "frequency": start.freqstr}
    return {"name": series.name, **calendar, "values": series.tolist()}


def unpack(packed: Json) -> pd.Series:
    start = pd.Period(packed["start"], packed["frequency"])
    periods = pd.period_range(start, periods=len(packed["values"]))
    return pd.Series(packed["values"], periods, float, packed["name"])


def label_of(specification: Specification) -> str:
    """As in the table of models."""
    return specification.code or specification.model


@dataclass(frozen=True, eq=False)
class Saved:
    """The estimates are kept, so that revisions are against what was saved and not a refit."""

    selection: Selection
    specification: Specification
    estimates: pd.Series
    last_total: str
    why: str
    who: str
    at: datetime
    comparison: int | None = None  # the one that it was chosen from, on the page

    @classmethod
    def new(
        cls,
        actor: Actor,
        why: str | None,
        selection: Selection,
        specification: Specification,
        estimates: pd.Series,
        last_total: pd.Period,
        comparison: int | None = None,
    ) -> "Saved":
        if not (why := (why or "").strip()):
            raise InputError("Say why this model was chosen, for the record.")
        last = str(last_total)
        return cls(selection, specification, estimates, last, why, actor.name, now(), comparison)

    @property
    def name(self) -> str:
        return f"{label_of(self.specification)}, on totals to {self.last_total}"

    def check_frequency(self, periods: pd.PeriodIndex) -> None:
        if periods.dtype != self.estimates.index.dtype:
            raise InputError(
                f"The choice for {self.selection.series} was saved for periods such as "
                f"{self.estimates.index[0]}, but the indicators have ones such as {periods[0]}. "
                "Give indicators of the saved frequency, or choose anew."
            )

    def to_json(self) -> Json:
        return vars(self) | {
            "selection": asdict(self.selection),
            "specification": self.specification.options(),
            "estimates": pack(self.estimates),
            "at": self.at.isoformat(timespec="seconds"),
        }

    @classmethod
    def from_json(cls, value: Json) -> "Saved":
        parts: Json = {
            "selection": Selection(**value["selection"]),
            "specification": Specification.of(**value["specification"]),
            "estimates": unpack(value["estimates"]),
            "at": datetime.fromisoformat(value["at"]),
        }
        return cls(**value | parts)


def _topic(series: str) -> str:
    return f"disaggregation of {series}"


def save_choices(workspace: Workspace, actor: Actor, choices: Sequence[Saved]) -> None:
    """Each becomes its series' version in force. All are saved, or none."""
    with workspace.write() as session:
        for saved in choices:
            topic = _topic(saved.selection.series)
            add_choice(session, actor, topic, saved.name, saved.why, saved.to_json())


def saved_versions(workspace: Workspace, actor: Actor, series: str) -> list[Saved]:
    """Newest first."""
    require(actor, Permission.ANALYSE)
    return [Saved.from_json(choice.value) for choice in versions_of(workspace, _topic(series))]


def write_choices(choices: Sequence[Saved], path: Path) -> None:
    """Other series' choices that the file already holds stay in it."""
    kept = read_choices(path) if path.exists() else {}
    kept |= {saved.selection.series: saved for saved in choices}
    with replacing(path) as stream:
        stream.write(json.dumps([saved.to_json() for saved in kept.values()], indent=1).encode())


def read_choices(path: Path) -> dict[str, Saved]:
    """By the name of the series."""
    try:
        choices = [Saved.from_json(value) for value in json.loads(path.read_bytes())]
        return {saved.selection.series: saved for saved in choices}
    except InputError as error:
        raise InputError(placed(path.name, error.message), field=error.field) from None
    except (ValueError, TypeError, KeyError, AttributeError) as error:
        raise InputError(
            Message(
                "{name} does not hold saved choices ({cause}). Give a file that {option} wrote.",
                name=path.name,
                cause=f"{type(error).__name__}: {error}",
                option=Option("save_to"),
            )
        ) from None
