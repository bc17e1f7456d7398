"""A chosen model with its reason and its estimates, kept in the workspace or in a file."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import pandas as pd

from core.errors import Conflict, InputError
from core.files.writer import replacing
from core.messages import Message, Option, placed
from core.methods.disaggregation.production import Final
from core.methods.disaggregation.result import Disaggregation
from core.methods.disaggregation.specification import Specification
from core.methods.disaggregation.window import check_window
from core.store.models import Choice, now
from core.store.workspace import Workspace
from core.workflow.disaggregation.sources import Selection
from core.workflow.office.access import Actor, Permission, require
from core.workflow.office.choices import add_choice, choice_in, versions_of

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
    window: int | None = None  # the years that later runs revise
    total: str | None = None  # what its table is reconciled with
    version: int | None = None  # its number in the workspace, which is not written with it

    @classmethod
    def new(
        cls,
        actor: Actor,
        why: str | None,
        selection: Selection,
        specification: Specification,
        estimates: pd.Series,
        last_total: pd.Period | str,
        **more: Any,
    ) -> "Saved":
        if not (why := (why or "").strip()):
            raise InputError("Say why you made this choice, for the record.")
        last = str(last_total)
        return cls(selection, specification, estimates, last, why, actor.name, now(), **more)

    @property
    def name(self) -> str:
        return f"{label_of(self.specification)}, on totals to {self.last_total}"

    @property
    def has_rules(self) -> bool:
        return bool(self.window or self.total)

    def has_frequency_of(self, periods: pd.PeriodIndex) -> bool:
        return periods.dtype == self.estimates.index.dtype

    def check_frequency(self, periods: pd.PeriodIndex) -> None:
        if not self.has_frequency_of(periods):
            raise InputError(
                f"The choice for {self.selection.series} was saved for periods such as "
                f"{self.estimates.index[0]}, but the indicators have ones such as {periods[0]}. "
                "Give indicators of the saved frequency, or choose anew."
            )

    def revised_by(self, result: Disaggregation, window: int | None) -> Final:
        """The new result, which within a window leaves the earlier periods as they are here."""
        self.check_frequency(result.inputs.periods)
        if window is None:
            return Final.of(result)
        last = pd.Period(self.last_total, result.inputs.low.periods.freq)
        return Final.within_window(result, self.estimates, last, window)

    def to_json(self) -> Json:
        return {name: value for name, value in vars(self).items() if name != "version"} | {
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


@dataclass(frozen=True)
class Rules:
    """The window and the total that a run asks for. Where it is silent, the saved ones hold."""

    window: int | None = None
    total: str | None = None
    revise_all: bool = False  # this once: the window is still saved, for the next run
    no_total: bool = False

    def __post_init__(self) -> None:
        check_window(self.window)
        if self.total and self.no_total:
            raise InputError(f"The series cannot both add up to {self.total} and not. Drop one.")

    def window_to_save(self, saved: Saved | None) -> int | None:
        return self.window or (saved.window if saved else None)

    def window_now(self, saved: Saved | None) -> int | None:
        return self.window_to_save(saved) if saved and not self.revise_all else None

    def total_for(self, choices: Iterable[Saved]) -> str | None:
        if self.total or self.no_total:
            return self.total
        totals = sorted({c.total for c in choices if c.total and c.total != c.selection.series})
        if len(totals) > 1:
            raise InputError(
                f"These series were saved to add up to different totals: {', '.join(totals)}. "
                "Run each table by itself, or name one total for all."
            )
        return next(iter(totals), None)


def save_choices(
    workspace: Workspace,
    actor: Actor,
    choices: Sequence[Saved],
    bases: Mapping[str, int | None] | None = None,
) -> None:
    """Each becomes its series' version in force. All are saved, or none.

    `bases` has the version that a series' estimates were built on. If another has been saved
    since, these would undo it unseen, and are refused.
    """
    with workspace.write() as session:
        for saved in choices:
            series = saved.selection.series
            if bases and series in bases:
                latest = choice_in(session, _topic(series))
                if latest and latest.id != bases[series]:
                    raise Conflict(
                        f"{latest.who} has saved {series} since these estimates were made, so "
                        "nothing was saved now. Run again, to build on what is saved."
                    )
            add_choice(session, actor, _topic(series), saved.name, saved.why, saved.to_json())


def _from_version(choice: Choice) -> Saved:
    return replace(Saved.from_json(choice.value), version=choice.id)


def saved_versions(workspace: Workspace, actor: Actor, series: str) -> list[Saved]:
    """Newest first."""
    require(actor, Permission.ANALYSE)
    return [_from_version(choice) for choice in versions_of(workspace, _topic(series))]


def in_force(workspace: Workspace, actor: Actor, names: Sequence[str]) -> dict[str, Saved]:
    """The newest version of each of these series that has one."""
    require(actor, Permission.ANALYSE)
    with workspace.read() as session:
        found = {name: choice_in(session, _topic(name)) for name in names}
        return {name: _from_version(choice) for name, choice in found.items() if choice}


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
