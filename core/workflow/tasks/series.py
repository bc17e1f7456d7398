"""Jobs of the series page."""

from typing import Any

from core.errors import InputError
from core.methods.series.check import Check
from core.parallel import Progress
from core.store.workspace import Workspace
from core.workflow.access import Actor
from core.workflow.series.follow import recheck_run
from core.workflow.series.runs import store_check
from core.workflow.series.tables import check_for, check_table, load_table
from core.workflow.series.trade import check_trade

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
    checks = {strata: Check(method, **settings)}
    for checked in check_trade(workspace, actor, period, checks, flow, progress):
        run = store_check(workspace, actor, checked)
        recheck_run(workspace, actor, run)  # clerks went on correcting meanwhile
        return run.summary
    raise InputError("No record has the codes of these series. Choose other series.")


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
