"""What forecast, terror and impact share: choosing the series, and storing and writing results."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from app.cli.common import month_or_none, open_workspace, progress_bar, tell
from app.cli.series_input import Wanted
from app.cli.series_report import report, report_convergence
from core.errors import InputError, raise_problems
from core.files.holidays import read_holidays
from core.files.list_out import write_list_out
from core.files.options import ReadOptions
from core.files.writer import FORMATS, check_destination, write_table
from core.messages import Message, Option
from core.methods.series.impact_convergence import Convergence
from core.methods.series.settings import FIRST_BUDGET, OWN, SeriesSettings
from core.methods.series.terror.engine import prepare
from core.methods.series.terror.settings import WHOLE_CALENDAR
from core.parallel import Progress, cluster
from core.store.workspace import Workspace
from core.workflow.checks.rechecks import recheck
from core.workflow.checks.series import tables
from core.workflow.checks.series.listing import convergence_table, published
from core.workflow.checks.series.results import Judged, before_editing, convergence_of
from core.workflow.checks.series.runs import store_check
from core.workflow.checks.series.strata import STRATA, Checked, usual_strata
from core.workflow.checks.series.trade import check_trade
from core.workflow.office.access import operator
from core.workflow.office.periods import is_closed

_LIST_OUT = "out"
_HISTORY = ("months", "min_age", "min_active")


@dataclass(frozen=True)
class Request:
    wanted: Wanted
    options: ReadOptions
    out: Path | None
    mass_threshold: float | None = None
    flow: str | None = None
    aggregate: str | None = None
    revised: Path | None = None
    convergence: Path | None = None
    calendar: bool = False
    holidays: Path | None = None
    forecast_column: str | None = None
    forecasts: Path | None = None


def given(**flags: Any) -> dict[str, Any]:
    return {name: value for name, value in flags.items() if value is not None}


def run_check(method: str, request: Request, **flags: Any) -> None:
    wanted = request.wanted
    settings = given(**flags, **{name: getattr(wanted, name) for name in _HISTORY})
    _check_request(method, request, settings)
    if request.calendar or request.holidays:
        settings["terror"] = settings.get("terror", {}) | _calendar(request)
    workspace = open_workspace(wanted.workspace) if wanted.queue or not wanted.file else None
    final = _read(request.revised, request) if request.revised else None
    results, curves = [], []
    with cluster(wanted.scheduler), progress_bar("Checking") as progress:
        if wanted.file:
            found = _on_file(method, request, wanted.file, settings, workspace, progress)
        elif workspace:
            found = _on_trade(method, request, settings, workspace, progress)
        for checked in found:
            curve = _convergence(checked, workspace, final) if method == "impact" else None
            if workspace and is_closed(workspace, checked.period):
                tell(f"{checked.period} is closed, so its queue stays as it is.")
            elif workspace and not wanted.dry_run:
                _store(workspace, checked)
            report(checked, wanted.top)
            if curve:
                report_convergence(curve)
            if curve and request.convergence:
                curves.append(_named(convergence_table(curve, checked.table), checked))
            if request.out:
                results.append(_named(published(checked.table, checked.check), checked))
            limits = checked.check.settings.thresholds
    if request.out and request.out.suffix.lower() == f".{_LIST_OUT}":
        write_list_out(results[0], request.out, k1=limits[0], k2=limits[1])
    elif request.out:
        write_table(_together(results), request.out)
    if request.convergence:
        write_table(pd.concat(curves), request.convergence)


def _check_request(method: str, request: Request, settings: dict[str, Any]) -> None:
    """Everything that can be refused before the long work. No flag is silently ignored."""
    wanted = request.wanted
    if wanted.file is None and wanted.workspace is None:
        raise InputError(f"Name a file of series, or a workspace: vaglio {method} FILE, or -w DIR.")
    if wanted.file:
        other = given(
            strata=wanted.strata, flow=request.flow, mass_threshold=request.mass_threshold
        )
        if method == "terror" or (
            method == "impact" and settings.get("forecaster") not in ("stepar", OWN)
        ):
            other |= {k: settings[k] for k in _HISTORY if k in settings}
    else:
        other = given(
            period_column=wanted.period_column,
            name_column=wanted.name_column or None,
            value_column=wanted.value_column,
            zeros=wanted.zeros or None,
            aggregate=request.aggregate,
            revised=request.revised,
            forecast_column=request.forecast_column,
            forecasts=request.forecasts,
        )
    home = "the workspace's trade, not to a file" if wanted.file else "a file, and none is named"
    raise_problems(f"--{name.replace('_', '-')} applies to {home}. Leave it out." for name in other)
    if (request.forecasts or request.forecast_column) and settings.get("forecaster", OWN) != OWN:
        told = "Your own forecasts take the place of {forecaster}. Leave it out."
        raise InputError(Message(told, forecaster=Option("forecaster", settings["forecaster"])))
    if request.out:
        listed = method == "terror" and wanted.file
        check_destination(request.out, (*FORMATS, _LIST_OUT) if listed else FORMATS)
    if request.convergence:
        check_destination(request.convergence)


def _calendar(request: Request) -> dict[str, Any]:
    days = read_holidays(request.holidays, _dates_only(request)) if request.holidays else []
    return WHOLE_CALENDAR | {"holidays": days}


def _dates_only(request: Request) -> ReadOptions:
    """Beside a file of series, the sheet, header row and delimiter are that file's."""
    given = request.options
    return (
        ReadOptions(date_order=given.date_order, encoding=given.encoding)
        if request.wanted.file
        else given
    )


def _require_terror(check: SeriesSettings, request: Request) -> None:
    if (request.calendar or request.holidays) and not check.uses_terror:
        told = "Only TERROR has calendar effects. {terror:Give}, or leave them out."
        raise InputError(Message(told, terror=Option("forecaster", "terror")))


def _read(path: Path, request: Request, forecast: str | None = None) -> tables.SeriesTable:
    wanted = request.wanted
    layout = tables.Layout(
        wanted.period_column, wanted.name_column or (), wanted.value_column, wanted.zeros, forecast
    )
    table = tables.read_series_table(path, request.options, layout)
    tell(*table.notices)
    return table


def _on_file(
    method: str,
    request: Request,
    path: Path,
    settings: dict[str, Any],
    workspace: Workspace | None,
    progress: Progress,
) -> Iterator[Checked]:
    wanted = request.wanted
    table = _read(path, request, request.forecast_column)
    if request.forecasts:
        without_zeros = replace(request, wanted=replace(wanted, zeros=False))
        table = table.with_forecasts(_read(request.forecasts, without_zeros))
    table = table.up_to(wanted.period)
    check = tables.check_for(table, method, **settings)
    _require_terror(check, request)
    if table.has_forecasts and check.forecaster != OWN:
        tell(f"The forecasts in {table.name} are not used: this check makes its own.")
    if wanted.queue:
        check = _restrained(check, settings.get("threshold"))
    if check.uses_terror:
        prepare(tell)
    elif table.parameters:
        tell("The stepwise autoregression takes only MQ from the namelist.")
    checked = tables.check_table(table, check, request.aggregate, progress)
    if workspace and not wanted.dry_run:
        dataset = tables.save_table(workspace, operator(), table)
        checked = replace(checked, inputs=checked.inputs | {"dataset": dataset.id})
    yield checked


def _on_trade(
    method: str,
    request: Request,
    settings: dict[str, Any],
    workspace: Workspace,
    progress: Progress,
) -> Iterator[Checked]:
    wanted, checks = request.wanted, {}
    names = wanted.strata or usual_strata(method)
    for name in names:
        threshold = request.mass_threshold if name == "mass" else settings.get("threshold")
        check = replace(SeriesSettings(method, **settings), threshold=threshold or 0.0)
        checks[name] = _restrained(check, threshold)
        _require_terror(check, request)
    if any(check.uses_terror for check in checks.values()):
        prepare(tell)
    period = month_or_none(wanted.period)
    for checked in check_trade(workspace, operator(), period, checks, request.flow, progress):
        checks = {name: check for name, check in checks.items() if name != checked.inputs["strata"]}
        yield checked
    lacking = [f"No record has the codes for {STRATA[name].title}." for name in checks]
    if len(lacking) == len(set(names)):
        raise InputError(f"{' '.join(lacking)} Choose other strata.")
    tell(*lacking)


def _restrained(check: SeriesSettings, threshold: float | None) -> SeriesSettings:
    """With neither a threshold nor a budget, every tiny series that jumps would become a case."""
    unlimited = check.method == "forecast" and threshold is None and check.budget is None
    return replace(check, budget=FIRST_BUDGET) if unlimited else check


def _store(workspace: Workspace, checked: Checked) -> None:
    tell(f"Stored as run {store_check(workspace, operator(), checked).id}.")
    if "last_decision" in checked.inputs:  # clerks may have gone on correcting meanwhile
        recheck(workspace, checked.inputs["last_decision"])


def _convergence(
    checked: Checked, workspace: Workspace | None, final: tables.SeriesTable | None
) -> Convergence:
    now, declared = Judged(checked.table, checked.aggregate), None
    if workspace and (strata := STRATA.get(checked.inputs.get("strata", ""))):
        declared = before_editing(workspace, checked.period, strata, checked.check, now)
    return convergence_of(checked.check, now, declared, final)


def _named(table: pd.DataFrame, checked: Checked) -> pd.DataFrame:
    """One file holds several sets of strata."""
    for name in ("flow", "strata"):
        if checked.inputs.get(name) and name not in table:
            table.insert(0, name, checked.inputs[name])
    return table


def _together(results: list[pd.DataFrame]) -> pd.DataFrame:
    table = pd.concat(results, ignore_index=True)
    findings = list(results[0].loc[:, "period":])
    return table[[*(name for name in table if name not in findings), *findings]]
