"""Jobs of the series page. They only try a check, and raise no case."""

from typing import Any

from core.methods.series.settings import SeriesSettings
from core.parallel import Progress
from core.store.workspace import Workspace
from core.workflow.checks.series.tables import check_for, check_table, load_table
from core.workflow.checks.series.trade import check_one
from core.workflow.checks.series.trials import store_trial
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
    checked = check_one(workspace, actor, period, strata, flow, chosen, progress)
    return store_trial(workspace, actor, checked).summary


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
    return store_trial(workspace, actor, checked).summary
