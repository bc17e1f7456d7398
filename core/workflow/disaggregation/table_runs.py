"""A whole table of series at once: each is compared, and one model of each is kept and saved."""

import json
from dataclasses import asdict, dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from core.errors import InputError, raise_problems
from core.messages import joined, packed, unpacked
from core.methods.disaggregation import diagnostics, report
from core.methods.disaggregation.choice import Choice
from core.methods.disaggregation.specification import RECOMMENDED, Specification
from core.parallel import Progress, map_pieces, part_of
from core.store.models import Dataset
from core.store.workspace import Workspace
from core.workflow.disaggregation import stored
from core.workflow.disaggregation.attention import Concern, concerns, gravest_first
from core.workflow.disaggregation.fits import Fits, stacked
from core.workflow.disaggregation.requests import TABLE_RUN, TOTALS, Lineup, Request, dataset_for
from core.workflow.disaggregation.saved import Json, Saved, in_force, save_choices
from core.workflow.disaggregation.sources import Selection, Sources, Subject, usual_indicators
from core.workflow.intake.datasets import save_dataset
from core.workflow.office.access import Actor


def run_table(
    workspace: Workspace, actor: Actor, request: Request, progress: Progress = lambda share: None
) -> int:
    """A series takes the model picked for it; else, on a rerun, its saved one; else the
    recommended. Whatever is saved is the base of the revisions and of the window."""
    sources = request.sources(workspace, actor, part_of(progress, 0, 0.05))
    names = list(sources.totals.columns)
    fits = Fits(earlier=in_force(workspace, actor, names))
    bases = {name: saved.version for name, saved in fits.earlier.items()}
    if request.rerun and not fits.earlier:
        raise InputError("No choice is saved for these series. Compare the models, and save them.")
    saved = fits.earlier if request.rerun else {}
    own = {name: request.settled_by(saved[name]) if name in saved else request for name in names}
    lineups = {name: Lineup.of(own[name], saved.get(name)) for name in names}
    labels = {name: request.picks.get(name) or lineups[name].saved or RECOMMENDED for name in names}
    fits.gather(names, lambda name: _subject(sources, own[name], name))
    pieces = [(lineups[name], subject, labels[name]) for name, subject in fits.subjects.items()]
    outcomes = map_pieces(_compare, pieces, progress=part_of(progress, 0.05, 0.75))
    choices = {}
    for name, outcome in zip(fits.subjects, outcomes, strict=True):
        if isinstance(outcome, str):
            fits.errors[name] = outcome
        else:
            choices[name], fits.results[name] = outcome, outcome.results[labels[name]]
    fits.finish(request.rules, sources.indicators, fresh=not request.rerun)
    if not fits.results:
        raise_problems(["No series could be estimated.", *list(fits.errors.values())[:5]])
    rows = {}
    for name in names:
        if name in fits.errors:
            rows[name] = _attention([(Concern.FAILED, fits.errors[name])])
        else:
            rows[name] = _row(fits, name, choices[name], labels[name], request)
        progress(0.8 + 0.2 * len(rows) / len(names))
    table = pd.DataFrame(list(rows.values()), pd.Index(names, name="series"))
    details = {
        "request": asdict(request),
        "bases": bases,
        "notices": [*sources.notices, *fits.notices()],
        "total": fits.total,
        "windows": fits.windows,
        "next_windows": {n: fits.rules.window_to_save(fits.before.get(n)) for n in fits.results},
    }
    source = dataset_for(workspace, actor, TOTALS, request.totals)[0]
    last = max(result.inputs.low.periods[-1].end_time for result in fits.results.values())
    title = f"{len(names)} series of {source.name}, to {last.year}"
    return save_dataset(workspace, actor, TABLE_RUN, title, gravest_first(table), details).id


def _subject(sources: Sources, request: Request, name: str) -> Subject:
    selection = request.selection
    if request.is_table:
        columns = selection.indicators
        if sources.indicators is not None and not columns:
            columns = usual_indicators(name, sources.totals, sources.indicators)
            if not columns:
                raise InputError(
                    f"The indicators have no series called {name}. Give each series' indicator "
                    "its name, or pick indicators for all."
                )
        selection = replace(selection, series=name, indicators=columns)
    return sources.subject(selection, request.options.get("to"))


def _compare(piece: tuple[Lineup, Subject, str]) -> Choice | str:
    lineup, subject, label = piece
    try:
        choice = lineup.run(subject)
        lineup.require(choice, label)
    except InputError as error:
        return error.message
    # Only the chosen fit is needed from here on, and a large table has thousands.
    fitted = choice.table[choice.table.index.isin(choice.results)]
    return Choice(fitted, {label: choice.results[label]})


def _attention(found: list[tuple[Concern, str]]) -> Json:
    return {
        "concern": int(min((concern for concern, _ in found), default=Concern.NONE)),
        "attention": json.dumps(packed(joined((text for _, text in found), " "))),
    }


def _row(fits: Fits, name: str, choice: Choice, label: str, request: Request) -> Json:
    final, periods = fits.finals[name], fits.results[name].inputs.periods
    previous = np.full(len(periods), np.nan)
    if name in fits.earlier:
        previous = fits.earlier[name].estimates.reindex(periods).to_numpy()
    revisions = pd.Series(diagnostics.percent(final.values - previous, previous), periods)
    found = list(concerns(choice, label, final, revisions, request.large))
    saved = fits.earlier.get(name)
    if saved and saved.specification != final.result.specification:
        found.append((Concern.NEW, f"The model or its options differ from those of {saved.name}."))
    elif request.rerun and not saved:
        found.append((Concern.NEW, "No choice is saved for it yet."))
    own_notes = [note for note in final.notes if note != final.rounding]
    return {
        "model": label,
        "description": choice.table.at[label, "description"],
        **_attention(found),
        **choice.table.loc[label, ["mae", "correlation"]],
        "revised": revisions.abs().max(),
        "moved": final.moved,
        "remarks": " ".join([choice.relevance.sentence, *own_notes]),
        "models": choice.table[["description", "admissible", "mae"]].to_json(orient="index"),
        "selection": json.dumps(asdict(fits.subjects[name].selection)),
        "start": str(periods[0]),
        "frequency": periods.freqstr,
        "last_total": str(final.result.inputs.low.periods[-1]),
        "previous": previous,
        **stored.as_row(final, fits.sections(name)),
    }


@dataclass(frozen=True, eq=False)
class TableRun:
    """`table` has a row a series, those that need attention first."""

    dataset: Dataset
    table: pd.DataFrame

    @cached_property
    def request(self) -> Request:
        return Request.from_json(self.dataset.details["request"])

    @cached_property
    def estimated(self) -> list[str]:
        return list(self.table.index[self.table["concern"] != Concern.FAILED])

    @property
    def needing_attention(self) -> int:
        return int((self.table["concern"] != Concern.NONE).sum())

    def attention(self, series: str) -> str:
        return unpacked(json.loads(self.table.at[series, "attention"]))

    def row(self, series: str) -> pd.Series:
        if series not in self.estimated:
            raise InputError(f"{series!r} has no estimate here. Pick another series in the list.")
        return self.table.loc[series]

    def models(self, series: str) -> Json:
        """By label: description, admissible and mae."""
        return json.loads(self.row(series)["models"])

    def figures(self, series: str) -> pd.DataFrame:
        """The estimate with both bands and, where any series was saved before, the revisions."""
        row = self.row(series)
        figures = stored.figures_in(row, row["start"], row["frequency"])
        if not self.dataset.details["bases"]:
            return figures
        revision = row["estimate"] - row["previous"]
        percent = diagnostics.percent(revision, row["previous"])
        return figures.assign(previous=row["previous"], revision=revision, percent=percent)

    def all_figures(self) -> pd.DataFrame:
        return stacked({name: self.figures(name).reset_index() for name in sorted(self.estimated)})

    def report(self, format: str) -> str:
        return report.render([stored.sections_in(self.row(s)) for s in self.estimated], format)


def open_table_run(workspace: Workspace, actor: Actor, number: int) -> TableRun:
    return TableRun(*dataset_for(workspace, actor, TABLE_RUN, number))


def is_in_force(workspace: Workspace, actor: Actor, run: TableRun) -> bool:
    """Whether every estimate of this run is its series' saved one."""
    saved = in_force(workspace, actor, run.estimated)
    return [choice.comparison for choice in saved.values()] == [run.dataset.id] * len(run.estimated)


def save_table(workspace: Workspace, actor: Actor, number: int, why: str) -> int:
    """Save every series that has an estimate, or none; and say how many."""
    run, choices = open_table_run(workspace, actor, number), []
    for name in run.estimated:
        row = run.row(name)
        choices.append(
            Saved.new(
                actor,
                why,
                Selection(**json.loads(row["selection"])),
                Specification.from_json(row["specification"]),
                run.figures(name)["estimate"].rename(name),
                row["last_total"],
                comparison=number,
                window=run.dataset.details["next_windows"][name],
                total=run.dataset.details["total"],
            )
        )
    bases = run.dataset.details["bases"]
    save_choices(workspace, actor, choices, {name: bases.get(name) for name in run.estimated})
    return len(choices)
