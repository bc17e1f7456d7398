"""From users' tables and trade totals to the series that one disaggregation needs."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from core.errors import InputError, raise_problems
from core.files.codes import read_labels
from core.files.options import ReadOptions
from core.files.periods import parse_period
from core.files.reader import read_table
from core.files.series import NAME_JOINER, read_series
from core.messages import Message, Option, placed
from core.methods.disaggregation.periods import name_some, short_frequency
from core.parallel import Progress
from core.store.workspace import Workspace
from core.workflow.disaggregation.trade import (
    TradeTotal,
    monthly_totals,
    split_codes,
    summed_to,
    unfinished_editing,
)
from core.workflow.office.access import Actor


@dataclass(frozen=True)
class Selection:
    """Which figures to use. It is saved with a choice, so that a rerun takes the same ones."""

    series: str
    indicators: Sequence[str] = ()  # columns of the table of indicators
    trade: Sequence[str] = ()  # as `TradeTotal.parse` reads them
    first: str | None = None  # earlier totals are left out


@dataclass(frozen=True, eq=False)
class Subject:
    selection: Selection
    totals: pd.Series
    indicators: pd.DataFrame | None


def read_files(
    files: Sequence[tuple[Path, ReadOptions]],
    periods: Sequence[str] = (),
    names: Sequence[str] = (),
    values: Sequence[str] = (),
) -> tuple[list[pd.DataFrame], list[str]]:
    """Each file's series, and the reader's notices. A named column serves any file with it."""
    tables = [read_table(path, options) for path, options in files]
    for header in (*periods, *names, *values):
        if not any(table.find(header) for table in tables):
            tables[0].require(header)
    frames = [
        read_series(t, t.find(*periods), [name for name in names if t.find(name)], t.find(*values))
        for t in tables
    ]
    return frames, [placed(table.name, notice) for table in tables for notice in table.notices]


def read_groups(path: Path, options: ReadOptions, series: Sequence[str]) -> pd.DataFrame:
    """Table 3's labels: the series' names, then a column for each way of grouping them."""
    table = read_table(path, options)
    if len(table.headers) < 2:
        raise InputError(f"{table.name}: give a column of series, and one or more of their labels.")
    labels = pd.DataFrame({h: read_labels(table, h).to_pandas() for h in table.headers})
    header = table.find("series") or table.headers[0]
    names = labels[header]
    table.complain(
        (names.duplicated() & names.notna()).to_numpy(), header, "is given twice. Remove one."
    )
    table.raise_problems()
    if len(missing := pd.Index(series).difference(names)):
        raise InputError(
            f"{table.name}, column {header!r}: there is no row for {name_some(missing)}. Add one."
        )
    return labels.set_index(header)


def require_series(table: pd.DataFrame, names: Sequence[str], what: str) -> None:
    raise_problems(
        f"The {what} have no series {name!r}. Choose from {name_some(table.columns)}."
        for name in names
        if name not in table.columns
    )


def usual_indicators(series: str, totals: pd.DataFrame, indicators: pd.DataFrame) -> list[str]:
    """Those named after the series; else all, unless both tables hold several series."""
    named = [c for c in indicators if c == series or c.startswith(series + NAME_JOINER)]
    return named or (list(indicators) if 1 in (totals.shape[1], indicators.shape[1]) else [])


@dataclass(eq=False)
class Sources:
    totals: pd.DataFrame
    indicators: pd.DataFrame | None
    actor: Actor
    workspace: Workspace | None = None
    last: str | None = None  # later totals are left out
    progress: Progress | None = None
    notices: list[str] = field(default_factory=list)
    _monthly: dict[str, pd.Series] = field(default_factory=dict)

    def subject(self, selection: Selection, to: str | int | None) -> Subject:
        totals, related = self._totals(selection), []
        if selection.indicators:
            if self.indicators is None:
                raise InputError(
                    f"{totals.name} needs the indicators {', '.join(selection.indicators)}. "
                    "Give the file that holds them."
                )
            require_series(self.indicators, selection.indicators, "indicators")
            related = [self.indicators[name] for name in selection.indicators]
        if selection.trade:
            frequency = (
                related[0].index.freq
                if related
                else short_frequency(to or "M", totals.index, selection.series).freq
            )
            start = totals.index[0].asfreq(frequency, how="start")
            related += [summed_to(self.trade(text), start) for text in selection.trade]
        if not related and to is None:
            raise InputError(
                Message(
                    "{name} has no indicator to tell the frequency wanted. "
                    "Give one, or ask for quarters or months ({quarters} or {months}).",
                    name=totals.name,
                    quarters=Option("to", "Q"),
                    months=Option("to", "M"),
                ),
                field="to",
            )
        return Subject(selection, totals, pd.concat(related, axis=1) if related else None)

    def _totals(self, selection: Selection) -> pd.Series:
        require_series(self.totals, [selection.series], "totals")
        whole = self.totals[selection.series]
        first, last = (
            _period(text).asfreq(whole.index.freq, how=end) if text else None
            for text, end in ((selection.first, "start"), (self.last, "end"))
        )
        if (totals := whole.loc[first:last]).empty:
            raise InputError(
                f"{whole.name} runs from {whole.index[0]} to {whole.index[-1]}, so no total lies "
                f"from {first or 'its start'} to {last or 'its end'}. Widen the span."
            )
        return totals

    def trade(self, text: str) -> pd.Series:
        """By month. It is totalled once, however many series use it."""
        total = TradeTotal.parse(text)
        if self.workspace is None:
            raise InputError(
                Message(
                    "{name} comes from a workspace. Name it {workspace:with}.",
                    name=total.name,
                    workspace=Option("w", "DIR"),
                )
            )
        if not self._monthly:
            self.notices[:] = unfinished_editing(self.workspace)
        if text not in self._monthly:
            self._monthly[text] = monthly_totals(self.workspace, self.actor, total, self.progress)
            self.notices.extend(split_codes(self.workspace, total))
        return self._monthly[text]


def _period(text: str) -> pd.Period:
    if not (spelt := parse_period(text.strip())):
        raise InputError(f"{text!r} is not a period. Write one such as 2009 or 2009Q1.")
    return pd.Period(spelt)
