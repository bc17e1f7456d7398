"""Jobs of the series page."""

from typing import Any

from core.methods.series.settings import SeriesSettings
from core.parallel import Progress
from core.store.workspace import Workspace
from core.workflow.checks.series.rerun import run_on_trade
from core.workflow.checks.series.runs import store_check
from core.workflow.checks.series.tables import check_for, check_table, load_table
from core.workflow.office.access import Actor

Json = dict[str, Any]


def check_strata(
    workspace: Workspace,
    actor: Actor,
    progress: Progress,
    period: str,
    strata: str,
    flow: str | None,
    method: str,
    settings: Json,
) -> Json:
    chosen = SeriesSettings(method, **settings)
    return run_on_trade(workspace, actor, period, strata, flow, chosen, progress).summary


def check_dataset(
    workspace: Workspace,
    actor: Actor,
    progress: Progress,
    dataset: int,
    aggregate: str | None,
    method: str,
    settings: Json,
) -> Json:
    table = load_table(workspace, dataset)
    checked = check_table(table, check_for(table, method, **settings), aggregate, progress)
    return store_check(workspace, actor, checked).summary
