"""Which check, on which series: the page's address, its form, and the start of a run."""

from dataclasses import asdict, dataclass
from typing import Any

from dash import ALL, Input, Output, State, ctx

from app.components import blocks, controls
from app.components.job import job_bar, job_id, job_result
from app.pages.series.words import CHECKS, LISTINGS, METHODS, term
from app.web.callbacks import callback, reload_page
from app.web.context import View, actor, formats, workspace
from app.words import wording
from app.words.formats import moment
from core.errors import InputError
from core.methods.series.settings import FIRST_BUDGET, OWN, SeriesSettings
from core.methods.series.terror.settings import WHOLE_CALENDAR
from core.store.models import Dataset, Run
from core.workflow.checks.series import tables
from core.workflow.checks.series.results import latest_check
from core.workflow.checks.series.runs import asked_of
from core.workflow.checks.series.strata import STRATA, series_table_scope, strata_scope
from core.workflow.checks.series.trials import latest_trial
from core.workflow.intake.datasets import list_datasets
from core.workflow.office.access import Permission
from core.workflow.office.jobs import start_job
from core.workflow.office.periods import months_of
from core.workflow.records.declared import month_codes

_SENSITIVITIES = {"0": "Low", "1": "Medium", "2": "High"}
_FALLS = {"on": "Tested", "off": "Not tested"}
_PREVIOUS = {"auto": None, "open": False, "final": True}
_LISTED_TABLES = 40


@dataclass(frozen=True)
class Choice:
    method: str
    data: str  # a name in STRATA, or a table's number; empty if there is nothing to check
    flow: str
    period: str | None
    dataset: Dataset | None
    offered: dict[str, str]
    run: Run | None


def choice_of(view: View) -> Choice:
    method = view.query["check"] if view.query.get("check") in CHECKS else "forecast"
    flow = view.query["flow"] if view.query.get("flow") in wording.FLOW_NAMES else "export"
    datasets = {str(d.id): d for d in list_datasets(workspace(), actor(), tables.PURPOSE)}
    traded = view.period in months_of(workspace())
    offered = {name: strata.title.capitalize() for name, strata in STRATA.items() if traded}
    if traded and not month_codes(workspace(), str(view.period), "trader"):
        del offered["trader"]
    data = view.query.get("data", "")
    for n, (number, table) in enumerate(datasets.items()):
        if n < _LISTED_TABLES or number == data:
            offered[number] = table_name(table)
    if data not in offered:
        data = "country" if traded and method == "impact" else next(iter(offered), "")
    period, run = view.period, None
    if dataset := datasets.get(data):
        period = dataset.details["period"]
        runs = _runs(str(period), method, series_table_scope(dataset.name))
        run = next((own for own in runs if own.inputs["dataset"] == dataset.id), None)
    elif data:
        run = next(iter(_runs(str(period), method, strata_scope(data, method, flow))), None)
    return Choice(method, data, flow, period, dataset, offered, run)


def _runs(period: str, method: str, scope: str) -> list[Run]:
    """Any trial, then any run in the queue."""
    found = (
        find(workspace(), actor(), period, method, scope) for find in (latest_trial, latest_check)
    )
    return [run for run in found if run]


def table_name(table: Dataset) -> str:
    return f"{table.name} ({moment(table.at)})"


def _model_run(choice: Choice) -> Run | None:
    """The run whose settings the form starts from: the period's, or else a recent month's."""
    if choice.run or choice.dataset:
        return choice.run
    scope = strata_scope(choice.data, choice.method, choice.flow)
    earlier = [month for month in months_of(workspace()) if month < str(choice.period)][-12:]
    runs = (
        latest_check(workspace(), actor(), month, choice.method, scope)
        for month in reversed(earlier)
    )
    return next(filter(None, runs), None)


def _setting(name: str) -> dict[str, str]:
    return {"type": "series-setting", "name": name}


def _pick(name: str) -> dict[str, str]:
    return {"type": "series-pick", "name": name}


def form(choice: Choice) -> Any:
    fields = [
        controls.select(
            blocks.term("Check", METHODS[choice.method]), _pick("check"), CHECKS, choice.method
        ),
        controls.select(
            "Series",
            _pick("data"),
            choice.offered,
            choice.data,
            width=200 if choice.method == "impact" else 320,
        ),
    ]
    if choice.method == "impact" and not choice.dataset:
        fields.append(controls.select("Flow", _pick("flow"), wording.FLOW_NAMES, choice.flow))
    start = controls.button("Run the check", "series-run", primary=choice.run is None)
    waiting = (
        "Checking" if choice.method == "forecast" else "Checking (TERROR compiles on first use)"
    )
    return blocks.panel(
        None,
        controls.row(*fields, *_settings(choice), start),
        job_bar("series", waiting),
    )


def _settings(choice: Choice) -> list[Any]:
    """They start from those of the last run, or else from the file's namelist."""
    run = _model_run(choice)
    check = asked_of(run) if run else SeriesSettings(choice.method)
    table = tables.load_table(workspace(), choice.dataset.id) if choice.dataset else None
    if table and not run:
        check = tables.check_for(table, choice.method)
    if choice.method == "forecast":
        return [
            controls.number(term("F"), _setting("f"), check.f, width=80),
            *_limits(choice, check, run),
            controls.select(
                term("Falls"), _setting("falls"), _FALLS, "on" if check.falls else "off"
            ),
        ]
    own = {str(check.sensitivity): "The file's K1 and K2"} if check.sensitivity > 2 else {}
    sensitivity = controls.select(
        term("Sensitivity"), _setting("sensitivity"), _SENSITIVITIES | own, str(check.sensitivity)
    )
    if choice.method == "terror":
        return [sensitivity, *_limits(choice, check, run), _calendar(check)]
    forecasters = {"terror": "TERROR", "stepar": "Stepwise"}
    forecasters |= {OWN: "The file's own"} if table and table.has_forecasts else {}
    states = {} if table else {"auto": "Final if edited"}
    states |= {"open": "Provisional", "final": "Final"}
    previous = next(name for name, final in _PREVIOUS.items() if final == check.previous_final)
    fields = [
        sensitivity,
        controls.select(term("Forecasts"), _setting("forecaster"), forecasters, check.forecaster),
        controls.select(term("Previous period"), _setting("previous"), states, previous),
        controls.number(
            term("Large effect", "Large effect, points"),
            _setting("points"),
            100 * check.cutoff,
            width=130,
        ),
        controls.select("Cases from", _setting("listing"), LISTINGS, check.listing),
    ]
    if table:
        name = (choice.run and choice.run.inputs["aggregate"]) or ""
        look: dict[str, Any] = {"placeholder": "The sum of all", "width": 130}
        fields.append(controls.text("Series of the total", _setting("aggregate"), name, **look))
    return fields


def _limits(choice: Choice, check: SeriesSettings, run: Run | None) -> list[Any]:
    unit = "kg" if choice.data == "mass" else formats().office.currency
    label = term("Threshold", "Threshold" if choice.dataset else f"Threshold, {unit}")
    budget = check.budget if run else FIRST_BUDGET
    return [
        controls.number(label, _setting("threshold"), check.threshold),
        controls.number(
            term("Budget"), _setting("budget"), budget, placeholder="No limit", width=90
        ),
    ]


def _calendar(check: SeriesSettings) -> Any:
    held = len(check.settings.holidays)
    on = f"With {formats().count(held, 'holiday')}" if held else "Where significant"
    chosen = "on" if check.settings.uses_calendar else "off"
    return controls.select(
        term("Calendar"), _setting("calendar"), {"off": "None", "on": on}, chosen
    )


@callback(Permission.ANALYSE, Input(_pick(ALL), "value"), prevent_initial_call=True)
def pick(_: list[str]) -> None:
    picked = {item["id"]["name"]: item["value"] for item in ctx.inputs_list[0]}
    reload_page(**picked, series=None, show=None, final=None)


@callback(
    Permission.ANALYSE,
    Output(job_id("series"), "data"),
    Input("series-run", "n_clicks"),
    State(_setting(ALL), "value"),
    State("series-choice", "data"),
    prevent_initial_call=True,
)
def start(_: int, _values: list[Any], query: dict[str, str]) -> int:
    choice = choice_of(View(query["period"], query))
    typed = {item["id"]["name"]: item.get("value") for item in ctx.states_list[0]}
    aggregate = (typed.pop("aggregate", None) or "").strip() or None
    calendar = typed.pop("calendar", None)
    # Settings that only the command offers stay as the last run had them.
    kept = asdict(asked_of(run)) if (run := _model_run(choice)) else {}
    settings = {k: v for k, v in kept.items() if k != "method"} | _read_settings(typed)
    if run and settings["sensitivity"] != kept["sensitivity"]:
        settings["terror"] = {k: v for k, v in kept["terror"].items() if k not in ("k1", "k2")}
    if calendar:
        settings["terror"] = _with_calendar(choice, settings.get("terror", {}), calendar == "on")
    SeriesSettings(choice.method, **settings)  # refused here, before a process is started
    job: dict[str, Any] = {"method": choice.method, "settings": settings}
    if choice.dataset:
        job |= {"dataset": choice.dataset.id, "aggregate": aggregate}
        return start_job(workspace(), actor(), "series:check_dataset", **job)
    job |= {"period": choice.period, "strata": choice.data, "flow": choice.flow}
    return start_job(workspace(), actor(), "series:check_strata", **job)


def _with_calendar(choice: Choice, terror: dict[str, Any], wanted: bool) -> dict[str, Any]:
    """The effects that the last run or the namelist chose stay as they are."""
    namelist = choice.dataset.details["parameters"] if choice.dataset else {}
    if not wanted:
        return terror | dict.fromkeys(WHOLE_CALENDAR, 0)
    chosen = any((namelist | terror).get(name) for name in WHOLE_CALENDAR)
    return terror if chosen else terror | WHOLE_CALENDAR


def _read_settings(typed: dict[str, Any]) -> dict[str, Any]:
    settings = dict(typed)
    if "threshold" in settings:
        settings["threshold"] = settings["threshold"] or 0
    if "f" in settings:
        if settings["f"] is None:
            raise InputError("F is empty. Give a number, 0 or more, such as 0.5.")
        settings["falls"] = settings["falls"] == "on"
    if "sensitivity" in settings:
        settings["sensitivity"] = int(settings["sensitivity"])
    if "points" in settings:
        if (points := settings.pop("points")) is None or points < 0:
            raise InputError("Give the size of a large effect in points of growth, such as 1.")
        settings |= {"cutoff": points / 100, "previous_final": _PREVIOUS[settings.pop("previous")]}
    return settings


@callback(Permission.ANALYSE, Input(job_result("series"), "data"), prevent_initial_call=True)
def finish(result: dict | None) -> None:
    if result:
        flagged = formats().count(result["selected"], "series", "series")
        reload_page(f"Tried: {flagged} flagged. The queue is unchanged.", series=None, show=None)
