"""Earlier months' totals under a later month's commodity codes.

A code that was renumbered or merged hands its past to its one successor. How a split code's past
should be shared out is not known, so it stays where it was declared, and the user is told.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd
from sqlalchemy import select

from core.store.models import CodeChange
from core.store.workspace import Workspace
from core.workflow.records.totals import PREFIXES, edited_totals

GOODS: dict[str, int | None] = {**PREFIXES, "commodity": None}  # each level's digits
_NAMED = 5


@dataclass(frozen=True)
class Recoding:
    """The changes of the nomenclature up to a period: by year, each old code's successors."""

    changes: Mapping[int, Mapping[str, Sequence[str]]]

    @classmethod
    def between(cls, workspace: Workspace, first: str, last: str) -> "Recoding":
        years = CodeChange.year.between(int(first[:4]) + 1, int(last[:4]))
        query = select(CodeChange).where(years).order_by(CodeChange.year, CodeChange.old)
        changes: dict[int, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
        with workspace.read() as session:
            for change in session.scalars(query):
                changes[change.year][change.old].append(change.new)
        return cls(changes)

    def moves(self, month: str, level: str) -> dict[str, str]:
        """Where a month's codes have gone, for those that now lie elsewhere at this level."""
        moved: dict[str, str] = {}
        for year in sorted(year for year in self.changes if year > int(month[:4])):
            step = {old: new[0] for old, new in self.changes[year].items() if len(new) == 1}
            moved = step | {old: step.get(code, code) for old, code in moved.items()}
        digits = GOODS[level]
        return {old: new for old, new in moved.items() if old[:digits] != new[:digits]}

    def caution(self, level: str, code: str | None = None) -> list[str]:
        """Of the splits that move goods between the codes of a level, or to or from one of them."""
        split = []
        for year, successors in self.changes.items():
            for old, new in successors.items():
                touched = {each[: GOODS[level]] for each in (old, *new)}
                if len(new) > 1 and len(touched) > 1 and code in (None, *touched):
                    split.append(f"{old} in {year}")
        more = f" and {len(split) - _NAMED:,} more" if len(split) > _NAMED else ""
        text = (
            f"Codes were split ({', '.join(split[:_NAMED])}{more}). Their earlier trade stays "
            "under the old code, so the old code seems to fall and the new ones to rise."
        )
        return [text] if split else []


def finest_goods(dimensions: Sequence[str]) -> str | None:
    return next((level for level in reversed(GOODS) if level in dimensions), None)


def recoded_totals(
    workspace: Workspace,
    month: str,
    by: Sequence[str],
    where: Mapping[str, str],
    moves: Mapping[str, str],
) -> pd.DataFrame:
    """As `edited_totals`, once the records of each code in `moves` have gone to its successor."""
    if not moves:
        return edited_totals(workspace, month, by, where)
    others = [name for name in by if name not in GOODS]
    kept = {name: code for name, code in where.items() if name not in GOODS}
    totals = edited_totals(workspace, month, [*others, "commodity"], kept)
    codes = totals["commodity"].map(moves).fillna(totals["commodity"]).astype("str")
    totals = totals.assign(**{level: codes.str[:digits] for level, digits in GOODS.items()})
    for level in GOODS.keys() & where.keys():
        totals = totals[totals[level] == where[level]]
    figures = ["value", "net_mass", "records"]
    if not by:
        return totals[figures].sum().to_frame().T
    return totals.groupby(list(by), dropna=False, as_index=False)[figures].sum()
