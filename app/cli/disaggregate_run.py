"""The steps of `vaglio disaggregate`: check the flags, fit, show, write and save."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace as Flags
from typing import Any

import pandas as pd

from app.cli import disaggregate_show
from app.cli.common import open_workspace, progress_bar, tell
from core.errors import InputError, raise_problems
from core.files.options import ReadOptions
from core.files.writer import FORMATS, check_destination, write_table
from core.methods.disaggregation.periods import name_some
from core.methods.disaggregation.specification import Specification
from core.parallel import cluster
from core.workflow.disaggregation import saved, sources
from core.workflow.disaggregation.fits import REPORT_FORMATS, Fits
from core.workflow.disaggregation.sources import Selection, Sources, Subject
from core.workflow.office.access import operator

COMPILING = "Still fitting. The first fit after installation compiles for about ten seconds."
_ONE_MODEL = ("model", "constant", "trend", "differences", "log")
_ANY_MODEL = ("to", "conversion", "rho", "min_rho", "max_rho", "initial")
_CRITERIA = ("significance", "min_correlation")
_CHOICE = ("models", *_CRITERIA, "groups", "comparison", "summary")
_ALSO_SAVED = ("dummy", "extend", "extend_before", "indicator", "trade", "first")
_DESTINATIONS = {
    **dict.fromkeys(("out", "comparison", "summary"), FORMATS),
    "report": REPORT_FORMATS,
    "save_to": ("json",),
}
Choices = dict[str, saved.Saved]


def run(flags: Flags) -> None:
    raise_problems(_conflicts(flags))
    for name, formats in _DESTINATIONS.items():
        if path := getattr(flags, name):
            check_destination(path, formats)
    data = _read(flags)
    names = list(dict.fromkeys(flags.series or data.totals.columns))
    sources.require_series(data.totals, names, "totals")
    rules = saved.Rules(flags.window, flags.total, flags.revise_all, flags.no_total)
    earlier = _earlier(flags, data, names)
    total = rules.total_for(earlier.values())
    if total and total in data.totals.columns and total not in names:
        names.append(total)
        earlier |= _earlier(flags, data, [total])
    reading = ReadOptions(flags.options.encoding)
    groups = flags.groups and sources.read_groups(flags.groups, reading, names)
    fits = _fit(flags, data, names, earlier)
    fits.finish(rules, data.indicators, fresh=not (flags.rerun or flags.rerun_from))
    tell(*data.notices, *fits.notices(), prefix="Warning: ")
    summary = fits.batch.summary(groups) if fits.batch else None
    disaggregate_show.show(fits, summary, flags, several=len(names) > 1)
    _write(flags, fits, summary)
    problems = list(dict.fromkeys(fits.errors.values()))
    rejected = pd.Index([n for n in names if n not in fits.results and n not in fits.errors])
    if len(rejected) and (flags.out or flags.report or flags.save or flags.save_to):
        problems.append(
            f"Every model is rejected for {name_some(rejected)}, so there is no estimate. "
            "Try another indicator, or name a model with --model."
        )
    if fits.results:
        _save(flags, data, fits)
        if problems:
            problems.append(f"The results cover {len(fits.results)} of {len(names)} series.")
    raise_problems(problems)


def _given(flags: Flags, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(flags, name)) not in (None, [])}


def _conflicts(flags: Flags) -> Iterator[str]:
    """A flag that would have no effect is refused, never ignored."""

    def refuse(names: tuple[str, ...], complaint: str) -> Iterator[str]:
        for name, value in _given(flags, *names).items():
            yield f"--{'no-' * (value is False)}{name.replace('_', '-')} {complaint}"

    if flags.rerun or flags.rerun_from:
        settled = (*_ONE_MODEL, *_ANY_MODEL, *_ALSO_SAVED)
        yield from refuse(settled, "is settled by the saved choice. Drop it, or do not rerun.")
        if flags.choose + flags.rerun + bool(flags.rerun_from) > 1:
            yield "Give only one of --choose, --rerun and --rerun-from."
    elif flags.choose:
        yield from refuse(_ONE_MODEL, "describes one model. Drop it, or narrow --models.")
    if not (flags.rerun or flags.rerun_from or flags.save or flags.save_to):
        complaint = "concerns saved estimates. Add --rerun, --rerun-from, --save or --save-to."
        yield from refuse(("window",), complaint)
        for name in ("revise_all", "no_total"):
            if getattr(flags, name):
                yield f"--{name.replace('_', '-')} {complaint}"
    if not flags.choose:
        yield from refuse(_CHOICE, "belongs to model choice. Add --choose, or drop it.")
    if not flags.indicators:
        yield from refuse(("indicator", "indicator_sheet"), "needs a file of indicators. Give one.")
    if not (flags.save or flags.save_to):
        yield from refuse(("why",), "is the reason for a saved choice. Add --save or --save-to.")
    elif not (flags.why or "").strip():
        yield "Say why you made this choice, for the record: add --why."
    if not 0 < flags.level < 1:
        yield f"--level is {flags.level:g}. Give a number between 0 and 1, such as 0.95."


def _read(flags: Flags) -> Sources:
    files = [(flags.totals, flags.options)]
    if flags.indicators:
        files.append(
            (flags.indicators, replace(flags.options, sheet=flags.indicator_sheet, frequency=None))
        )
    columns = (flags.period_column or (), flags.name_column or (), flags.value_column or ())
    frames, notices = sources.read_files(files, *columns)
    tell(*notices)
    needed = flags.trade or flags.save or flags.rerun
    workspace = open_workspace(flags.workspace) if needed else None
    indicators = frames[1] if flags.indicators else None
    return Sources(frames[0], indicators, operator(), workspace, flags.last)


def _fit(flags: Flags, data: Sources, names: list[str], earlier: Choices) -> Fits:
    fits, options = Fits(earlier=earlier), _given(flags, *_ONE_MODEL, *_ANY_MODEL, *_CRITERIA)
    options |= {"dummies": flags.dummy, "extend": (flags.extend_before or 0, flags.extend or 0)}
    if flags.models is not None:
        options["models"] = flags.models.replace(",", " ").split()
    if flags.rerun or flags.rerun_from:
        specifications = {name: choice.specification for name, choice in fits.earlier.items()}
        fits.gather(names, lambda name: _saved_subject(data, fits.earlier, name))
    else:
        specifications = {} if flags.choose else dict.fromkeys(names, Specification.of(**options))
        with progress_bar("Totalling trade") as data.progress:
            for text in flags.trade or ():
                data.trade(text)
        fits.gather(names, lambda name: _subject(flags, data, name))
    with cluster(flags.scheduler), progress_bar("Fitting") as progress, _explaining_a_wait():
        if flags.choose:
            fits.choose(options, progress)
        else:
            fits.fit(specifications, progress)
    return fits


@contextmanager
def _explaining_a_wait() -> Iterator[None]:
    timer = threading.Timer(3, tell, [COMPILING])
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


def _subject(flags: Flags, data: Sources, name: str) -> Subject:
    columns = flags.indicator or []
    if data.indicators is not None and not columns:
        columns = sources.usual_indicators(name, data.totals, data.indicators)
        if not columns:
            raise InputError(
                f"{flags.indicators.name} has no series called {name}. Give each series' "
                "indicator its name, or pick indicators for all with --indicator."
            )
    return data.subject(Selection(name, columns, flags.trade or [], flags.first), flags.to)


def _earlier(flags: Flags, data: Sources, names: list[str]) -> Choices:
    """The choices that are rerun; or else those with rules that a save would replace."""

    def in_file(path: Path) -> Choices:
        return {name: c for name, c in saved.read_choices(path).items() if name in names}

    held: Choices = {}
    if flags.save or flags.rerun:
        assert data.workspace
        held = saved.in_force(data.workspace, data.actor, names)
    filed = in_file(flags.save_to) if flags.save_to and flags.save_to.exists() else {}
    if flags.rerun_from:
        choices = in_file(flags.rerun_from)
        if any(choice.selection.trade for choice in choices.values()):
            data.workspace = data.workspace or open_workspace(flags.workspace)
    elif flags.rerun:
        choices = held
    else:
        choices = {n: c for n, c in (filed | held).items() if c.has_rules or flags.window}
    if flags.save and not flags.revise_all:
        raise_problems(
            f"The workspace has other estimates of {name}, with a revision window. Take those "
            "with --rerun, or replace them with --revise-all."
            for name, choice in held.items()
            if choice.window
            and name in choices
            and not choice.estimates.equals(choices[name].estimates)
        )
    return choices


def _saved_subject(data: Sources, choices: Choices, name: str) -> Subject:
    if name not in choices:
        raise InputError(f"No choice is saved for {name}. Save one, or pick others with --series.")
    subject = data.subject(choices[name].selection, choices[name].specification.to)
    if subject.indicators is not None:
        choices[name].check_frequency(subject.indicators.index)
    return subject


def _write(flags: Flags, fits: Fits, summary: pd.DataFrame | None) -> None:
    if fits.batch and flags.comparison:
        write_table(fits.batch.table.reset_index(), flags.comparison)
    if summary is not None and flags.summary:
        write_table(summary.reset_index(names="class"), flags.summary)
    if fits.results and flags.out:
        write_table(fits.estimates(flags.level, flags.robust), flags.out)
    if fits.results and flags.report:
        fits.write_report(flags.report, flags.level, flags.robust)


def _save(flags: Flags, data: Sources, fits: Fits) -> None:
    if not (flags.save or flags.save_to):
        return
    choices = fits.choices(data.actor, flags.why)
    if flags.save_to:
        saved.write_choices(choices, flags.save_to)
    if flags.save:
        assert data.workspace
        ruled = (c for c in fits.before.values() if c.has_rules or flags.window)
        bases = {choice.selection.series: choice.version for choice in ruled if choice.version}
        saved.save_choices(data.workspace, data.actor, choices, bases)
    tell(*(f"Saved for {choice.selection.series}: {choice.name}." for choice in choices))
