"""The page's comparisons of models. Each is stored whole, so that showing it needs no fit."""

import io
import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from core.errors import InputError
from core.files.writer import write_sheets
from core.messages import packed, unpacked
from core.methods.disaggregation import diagnostics, report, tables
from core.methods.disaggregation.choice import Contest
from core.methods.disaggregation.result import Disaggregation
from core.methods.disaggregation.specification import Specification
from core.parallel import Progress
from core.store.models import Dataset
from core.store.workspace import Workspace
from core.workflow.disaggregation.fits import fit_subject, flat_tables
from core.workflow.disaggregation.saved import (
    Json,
    Saved,
    label_of,
    pack,
    save_choices,
    saved_versions,
    unpack,
)
from core.workflow.disaggregation.sources import Selection, Sources, Subject
from core.workflow.intake.datasets import load_dataset, save_dataset
from core.workflow.office.access import Actor, Permission, require

# The purposes of the page's datasets.
TOTALS, INDICATORS, COMPARISON = "totals to disaggregate", "indicators", "disaggregation"
OTHER_MODELS = ("L0", "L0-log", "denton", "denton-additive")
_BAND = ["estimate", "stderr", "lower", "upper", "extrapolated"]
_SHARED = ("to", "conversion", "initial", "dummies", "extend")


@dataclass(frozen=True)
class Request:
    totals: int  # datasets
    indicators: int | None
    selection: Selection
    options: Mapping[str, Any]  # of `choose_disaggregation`
    last: str | None = None
    others: bool = False  # also compare OTHER_MODELS
    rerun: bool = False  # the saved choice settles the selection and the model's options

    @classmethod
    def from_json(cls, value: Json) -> "Request":
        parts: Json = {"selection": Selection(**value["selection"])}
        return cls(**value | parts)


def dataset_for(
    workspace: Workspace, actor: Actor, purpose: str, number: int
) -> tuple[Dataset, pd.DataFrame]:
    require(actor, Permission.ANALYSE)
    dataset, frame = load_dataset(workspace, number)
    if dataset.purpose != purpose:
        raise InputError(f"Table {number} serves something else. Choose one from the list.")
    return dataset, frame


def _contest(request: Request, saved: Saved | None) -> Contest:
    contest = Contest.of(**request.options)
    specs = dict(contest.specifications)
    for name in OTHER_MODELS if request.others else ():
        with suppress(InputError):  # Denton takes no dummies, and Litterman no diffuse start
            specs |= Contest.of(**{**request.options, "models": [name]}).specifications
    if saved:
        specs[label_of(saved.specification)] = saved.specification
    return replace(contest, specifications=specs)


def compare(
    workspace: Workspace,
    actor: Actor,
    request: Request,
    progress: Progress = lambda share: None,
    truth: pd.Series | None = None,
) -> int:
    """Fit every model and store the lot. A rerun also shows how the saved one now ranks."""
    saved = None
    if request.rerun:
        series = request.selection.series
        if not (saved := next(iter(saved_versions(workspace, actor, series)), None)):
            raise InputError(f"No choice is saved for {series}. Compare the models, and save one.")
        shared = {name: getattr(saved.specification, name) for name in _SHARED}
        request = replace(request, selection=saved.selection, options={**request.options, **shared})
    contest = _contest(request, saved)
    source, totals = dataset_for(workspace, actor, TOTALS, request.totals)
    indicators = None
    if request.indicators:
        _, indicators = dataset_for(workspace, actor, INDICATORS, request.indicators)
    sources = Sources(totals, indicators, actor, workspace, request.last, lambda x: progress(x / 2))
    subject = sources.subject(request.selection, request.options.get("to"))
    choice = contest.run(subject.totals, subject.indicators)
    if saved:
        if (label := label_of(saved.specification)) not in choice.results:
            raise InputError(f"{label} no longer fits. {choice.table.at[label, 'reasons']}")
        saved.check_frequency(choice.results[label].inputs.periods)
    rows = {}
    for label, result in choice.results.items():
        rows[label] = _stored(result)
        progress(0.5 + len(rows) / len(choice.results) / 2)
    any_result = next(iter(choice.results.values()))
    inputs = any_result.inputs
    used = [pd.Series(c.values, c.periods, name=c.name) for c in (inputs.low, *inputs.indicators)]
    details = {
        "request": asdict(request),
        "totals": pack(used[0]),
        "indicators": [pack(series) for series in used[1:]],
        "start": str(inputs.periods[0]),
        "frequency": inputs.periods.freqstr,
        "seasonal_lag": any_result.seasonal_lag,
        "earlier": saved and saved.to_json(),
        "truth": None if truth is None else pack(truth),
        "credit": source.details.get("credit", ""),
        "notices": sources.notices,
    }
    table = choice.table.join(pd.DataFrame.from_dict(rows, orient="index"))
    name = f"{inputs.low.name}, {inputs.low.periods[0]} to {inputs.low.periods[-1]}"
    return save_dataset(workspace, actor, COMPARISON, name, table, details).id


def _stored(result: Disaggregation) -> Json:
    band = result.band()
    return {
        "specification": result.specification.to_json(),
        "report": json.dumps(packed(report.sections(result))),
        **{column: band[column].to_numpy() for column in _BAND},
    }


@dataclass(frozen=True, eq=False)
class Comparison:
    """`table` is that of `choose_disaggregation`; methods take one of its fitted `models`."""

    dataset: Dataset
    table: pd.DataFrame

    @cached_property
    def request(self) -> Request:
        return Request.from_json(self.dataset.details["request"])

    @cached_property
    def totals(self) -> pd.Series:
        return unpack(self.dataset.details["totals"])

    @cached_property
    def indicators(self) -> list[pd.Series]:
        return [unpack(packed) for packed in self.dataset.details["indicators"]]

    @cached_property
    def truth(self) -> pd.Series | None:
        """The true short periods, where they are known."""
        return (packed := self.dataset.details["truth"]) and unpack(packed)

    @cached_property
    def earlier(self) -> Saved | None:
        """The saved choice of which this is a rerun."""
        return (value := self.dataset.details["earlier"]) and Saved.from_json(value)

    @cached_property
    def models(self) -> list[str]:
        return list(self.table.index[self.table["specification"].notna()])

    @property
    def subject(self) -> Subject:
        indicators = pd.concat(self.indicators, axis=1) if self.indicators else None
        return Subject(self.request.selection, self.totals, indicators)

    def row(self, model: str) -> pd.Series:
        if model not in self.models:
            raise InputError(f"{model!r} is not a fitted model here. Tick one in the table.")
        return self.table.loc[model]

    def specification(self, model: str) -> Specification:
        return Specification.from_json(self.row(model)["specification"])

    def sections(self, model: str) -> list[report.Section]:
        stored = unpacked(json.loads(self.row(model)["report"]))
        return [report.Section(*parts) for parts in stored]

    def report_file(self, model: str, extension: str) -> bytes:
        """txt or html as stored; for xlsx, the model is refitted to give unrounded tables."""
        if extension != "xlsx":
            format = "html" if extension == "html" else "text"
            return report.render([self.sections(model)], format).encode()
        sheets = flat_tables(fit_subject(self.subject, self.specification(model)))
        stream = io.BytesIO()
        write_sheets(sheets | {"series": self.figures(model).reset_index()}, stream)
        return stream.getvalue()

    def band(self, model: str) -> pd.DataFrame:
        """As `Disaggregation.band`, at 95%."""
        row, details = self.row(model), self.dataset.details
        start = pd.Period(details["start"], details["frequency"])
        periods = pd.period_range(start, periods=len(row["estimate"]), name="period")
        return pd.DataFrame({column: row[column] for column in _BAND}, periods)

    def figures(self, model: str) -> pd.DataFrame:
        """The band, with the revisions of a rerun and the true values where there are any."""
        figures = self.band(model)
        if self.earlier:
            revisions = tables.revisions(figures["estimate"], self.earlier.estimates)
            figures = figures.join(revisions.drop(columns="current"))
        return figures if self.truth is None else figures.assign(true=self.truth)

    def growth(self, series: pd.Series, yearly: bool) -> pd.Series:
        lag = self.dataset.details["seasonal_lag"] if yearly else 1
        return pd.Series(diagnostics.growth(series.to_numpy(), lag), series.index, name=series.name)

    @cached_property
    def against_truth(self) -> pd.DataFrame:
        """By model: the mean absolute per cent error, and the share of true values in the band."""
        true = self.figures(self.models[0])["true"].to_numpy()
        known, fitted = np.isfinite(true), self.table.loc[self.models]
        estimate, lower, upper = (
            np.stack(fitted[n].tolist())[:, known] for n in ("estimate", "lower", "upper")
        )
        true = true[known]
        error = 100 * np.abs(estimate / true - 1).mean(axis=1)
        within = ((lower <= true) & (true <= upper)).mean(axis=1)
        return pd.DataFrame({"error": error, "within": within}, fitted.index)


def open_comparison(workspace: Workspace, actor: Actor, number: int) -> Comparison:
    return Comparison(*dataset_for(workspace, actor, COMPARISON, number))


def save_model(workspace: Workspace, actor: Actor, number: int, model: str, why: str) -> Saved:
    """A rejected model may be saved too: the criteria advise, and the reason is on record."""
    found = open_comparison(workspace, actor, number)
    estimates = found.band(model)["estimate"].rename(found.totals.name)
    selection, spec = found.request.selection, found.specification(model)
    saved = Saved.new(actor, why, selection, spec, estimates, found.totals.index[-1], number)
    save_choices(workspace, actor, [saved])
    return saved
