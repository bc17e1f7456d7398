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
from core.methods.series.settings import FIRST_BUDGET, SeriesSettings
from core.store.models import Dataset, Run
from core.workflow.checks.series import tables
from core.workflow.checks.series.results import latest_check
from core.workflow.checks.series.runs import check_of
from core.workflow.checks.series.strata import STRATA, series_table_scope, strata_scope
from core.workflow.intake.datasets import list_datasets
from core.workflow.office.access import Permission
from core.workflow.office.jobs import start_job
from core.workflow.office.periods import is_closed, months_of
from core.workflow.records.declared import month_codes

_SENSITIVITIES = {"0": "Low", "1": "Medium", "2": "High"}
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
        run = latest_check(
            workspace(), actor(), str(period), method, series_table_scope(dataset.name)
        )
        run = run if run and run.inputs["dataset"] == dataset.id else None
    elif data:
        run = latest_check(
            workspace(), actor(), str(period), method, strata_scope(data, method, flow)
        )
    return Choice(method, data, flow, period, dataset, offered, run)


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
            width=250 if choice.method == "impact" else 320,
        ),
    ]
    if choice.method == "impact" and not choice.dataset:
        fields.append(controls.select("Flow", _pick("flow"), wording.FLOW_NAMES, choice.flow))
    closed = is_closed(workspace(), str(choice.period))
    start = controls.button("Run the check", "series-run", primary=True, disabled=closed)
    waiting = (
        "Checking" if choice.method == "forecast" else "Checking (TERROR compiles on first use)"
    )
    return blocks.panel(
        None,
        controls.row(*fields, *_settings(choice), start),
        blocks.muted("This period is closed, so no new check can be run.") if closed else None,
        job_bar("series", waiting),
    )


def _settings(choice: Choice) -> list[Any]:
    """They start from those of the last run, or else from the file's namelist."""
    run = _model_run(choice)
    check = check_of(run) if run else SeriesSettings(choice.method)
    if choice.dataset and not choice.run:
        check = tables.check_for(tables.load_table(workspace(), choice.dataset.id), choice.method)
    if choice.method == "forecast":
        unit = "kg" if choice.data == "mass" else formats().office.currency
        label = term("Threshold", "Threshold" if choice.dataset else f"Threshold, {unit}")
        threshold = run.inputs["least_threshold"] if run else 0
        budget = check.budget if run else FIRST_BUDGET
        return [
            controls.number(term("F"), _setting("f"), check.f, width=80),
            controls.number(label, _setting("threshold"), threshold),
            controls.number(term("Budget"), _setting("budget"), budget, placeholder="No limit"),
        ]
    own = {str(check.sensitivity): "The file's K1 and K2"} if check.sensitivity > 2 else {}
    fields = [
        controls.select(
            term("Sensitivity"),
            _setting("sensitivity"),
            _SENSITIVITIES | own,
            str(check.sensitivity),
        )
    ]
    if choice.method == "impact":
        forecasters = {"terror": "TERROR", "stepar": "Stepwise"}
        states = {"open": "Provisional", "final": "Final"}
        previous = "final" if check.previous_final else "open"
        fields += [
            controls.select(
                term("Forecasts"), _setting("forecaster"), forecasters, check.forecaster
            ),
            controls.select(term("Previous period"), _setting("previous"), states, previous),
            controls.number(
                term("Large effect", "Large effect, points"),
                _setting("points"),
                100 * check.cutoff,
                width=115,
            ),
            controls.select("Cases from", _setting("listing"), LISTINGS, check.listing),
        ]
        if choice.dataset:
            name = choice.run and choice.run.inputs["aggregate"]
            hint = "The sum of all"
            fields.append(
                controls.text(
                    "Series of the total",
                    _setting("aggregate"),
                    name or "",
                    placeholder=hint,
                    width=130,
                )
            )
    return fields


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
    # Settings that only the command offers stay as the last run had them.
    kept = asdict(check_of(run)) if (run := _model_run(choice)) else {}
    settings = {k: v for k, v in kept.items() if k != "method"} | _read_settings(typed)
    if run and settings["sensitivity"] != kept["sensitivity"]:
        settings["terror"] = {k: v for k, v in kept["terror"].items() if k not in ("k1", "k2")}
    SeriesSettings(choice.method, **settings)  # refused here, before a process is started
    job: dict[str, Any] = {"method": choice.method, "settings": settings}
    if choice.dataset:
        job |= {"dataset": choice.dataset.id, "aggregate": aggregate}
        return start_job(workspace(), actor(), "series:check_dataset", **job)
    job |= {"period": choice.period, "strata": choice.data, "flow": choice.flow}
    return start_job(workspace(), actor(), "series:check_strata", **job)


def _read_settings(typed: dict[str, Any]) -> dict[str, Any]:
    settings = dict(typed)
    if "threshold" in settings:
        settings["threshold"] = settings["threshold"] or 0
        if settings["f"] is None:
            raise InputError("F is empty. Give a number, 0 or more, such as 0.5.")
    if "sensitivity" in settings:
        settings["sensitivity"] = int(settings["sensitivity"])
    if "points" in settings:
        if (points := settings.pop("points")) is None or points < 0:
            raise InputError("Give the size of a large effect in points of growth, such as 1.")
        settings |= {"cutoff": points / 100, "previous_final": settings.pop("previous") == "final"}
    return settings


@callback(Permission.ANALYSE, Input(job_result("series"), "data"), prevent_initial_call=True)
def finish(result: dict | None) -> None:
    if result:
        flagged = formats().count(result["selected"], "series", "series")
        told = (
            f"{flagged} flagged, and in the review queue" if result["selected"] else "none flagged"
        )
        reload_page(f"Checked: {told}.", series=None, show=None)
