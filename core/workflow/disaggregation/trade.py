"""Indicators made from the workspace's edited transactions."""

from dataclasses import dataclass

import pandas as pd

from core.errors import InputError, raise_problems
from core.methods.disaggregation.periods import months_in, name_some
from core.parallel import Progress
from core.store.workspace import Workspace
from core.workflow.checks.macro.recoding import GOODS, Recoding, finest_goods, recoded_totals
from core.workflow.office.access import Actor, Permission, require
from core.workflow.office.periods import months_of
from core.workflow.records.totals import DIMENSIONS
from core.workflow.review.queue import undecided_in

MEASURES = {"value": "value", "net_mass": "net mass", "records": "records"}
_FLOWS = ("import", "export")


@dataclass(frozen=True)
class TradeTotal:
    """Written as `flow=export,chapter=84,measure=net_mass`, or `all`."""

    where: tuple[tuple[str, str], ...] = ()
    measure: str = "value"

    @classmethod
    def parse(cls, text: str) -> "TradeTotal":
        given: dict[str, str] = {}
        for part in [] if text.strip().lower() == "all" else text.split(","):
            key, _, code = (word.strip() for word in part.partition("="))
            if (key := key.lower()) not in (*DIMENSIONS, "measure") or not code or key in given:
                raise InputError(
                    f"The trade total {text!r} is not understood at {part!r}. Write all, or pairs "
                    f"such as flow=export,chapter=84, from {', '.join(DIMENSIONS)} and measure."
                )
            given[key] = code.lower() if key in ("flow", "measure") else code
        raise_problems(
            f"The trade total {text!r} has {key}={given[key]}. Choose from {', '.join(allowed)}."
            for key, allowed in (("flow", _FLOWS), ("measure", MEASURES))
            if key in given and given[key] not in allowed
        )
        where = tuple((key, given[key]) for key in DIMENSIONS if key in given)
        return cls(where, given.get("measure", "value"))

    @property
    def name(self) -> str:
        where = dict(self.where)
        kind = f"{where.pop('flow', 'trade').capitalize()} {MEASURES[self.measure]}"
        return ", ".join([kind, *(f"{key} {code}" for key, code in where.items())])


def monthly_totals(
    workspace: Workspace, actor: Actor, total: TradeTotal, progress: Progress | None = None
) -> pd.Series:
    """Under the latest codes. A month without such records is 0; one never imported is missing."""
    require(actor, Permission.ANALYSE)
    months, figures, records = months_of(workspace), [], 0
    if not months:
        raise InputError("The workspace holds no transactions to total. Import some months first.")
    where, recoding = dict(total.where), Recoding.between(workspace, months[0], months[-1])
    successors: set[str] = set()
    for month in months:
        moves = {}
        if level := finest_goods(list(where)):
            code, digits = where[level], GOODS[level]
            every = recoding.moves(month, level).items()
            moves = {old: new for old, new in every if code in (old[:digits], new[:digits])}
            successors |= {new[:digits] for new in moves.values()} - {code}
        found = recoded_totals(workspace, month, [], where, moves)
        figures.append(float(found[total.measure].sum()))
        records += found["records"].sum()
        if progress:
            progress(len(figures) / len(months))
    if not records and successors:
        raise InputError(
            f"{total.name}: these goods now come under {', '.join(sorted(successors))}. "
            "Give the present code, whose total includes the earlier years."
        )
    if not records:
        raise InputError(
            f"{total.name}: no record from {months[0]} to {months[-1]} has these codes. "
            "Check them, with their leading zeros."
        )
    series = pd.Series(figures, pd.PeriodIndex(months, freq="M"), name=total.name)
    return series.reindex(pd.period_range(months[0], months[-1], freq="M"))


def summed_to(monthly: pd.Series, start: pd.Period) -> pd.Series:
    """Sums over periods like `start`, and in step with it. An incomplete period is missing."""
    if not (length := months_in(start)):
        raise InputError(
            f"{monthly.name} is monthly, and cannot give periods such as {start}. "
            "Estimate months or quarters."
        )
    steps = (monthly.index.asi8 - start.asfreq("M", how="start").ordinal) // length
    sums = monthly.groupby(steps).sum(min_count=length)
    if sums.isna().all():
        raise InputError(f"{monthly.name} has no whole period of {length} months. Import more.")
    sums = sums.loc[sums.first_valid_index() : sums.last_valid_index()]
    return sums.set_axis(pd.period_range(start + int(sums.index[0]), periods=len(sums)))


def split_codes(workspace: Workspace, total: TradeTotal) -> list[str]:
    """A caution, if a split of codes breaks the total."""
    months, where = months_of(workspace), dict(total.where)
    if not (level := finest_goods(list(where))):
        return []
    return Recoding.between(workspace, months[0], months[-1]).caution(level, where[level])


def unfinished_editing(workspace: Workspace) -> list[str]:
    """A caution, if the totals can still change."""
    months = months_of(workspace)
    with workspace.read() as session:
        open_months = pd.Index([month for month in months if undecided_in(session, month)])
    caution = f"Cases are undecided in {name_some(open_months)}, so trade totals may still change."
    return [caution] if len(open_months) else []
