"""Running a check of series as an earlier run was made."""

from dataclasses import replace

from core.errors import InputError
from core.methods.series.settings import SeriesSettings
from core.parallel import Progress
from core.store.models import Run
from core.store.workspace import Workspace
from core.workflow.checks.series.recheck import recheck_run
from core.workflow.checks.series.runs import check_of, store_check
from core.workflow.checks.series.tables import check_table, load_table
from core.workflow.checks.series.trade import check_trade
from core.workflow.office.access import Actor


def rerun(workspace: Workspace, actor: Actor, period: str, like: Run, progress: Progress) -> Run:
    used = like.inputs
    # A budget may have raised the stored threshold.
    settings = replace(check_of(like), threshold=used["least_threshold"])
    if "strata" in used:
        return run_on_trade(
            workspace, actor, period, used["strata"], used["flow"], settings, progress
        )
    table = load_table(workspace, used["dataset"]).up_to(period)
    return store_check(workspace, actor, check_table(table, settings, used["aggregate"], progress))


def run_on_trade(
    workspace: Workspace,
    actor: Actor,
    period: str,
    strata: str,
    flow: str | None,
    settings: SeriesSettings,
    progress: Progress,
) -> Run:
    for checked in check_trade(workspace, actor, period, {strata: settings}, flow, progress):
        run = store_check(workspace, actor, checked)
        recheck_run(workspace, run)  # clerks went on correcting meanwhile
        return run
    raise InputError("No record has the codes of these series. Choose other series.")
