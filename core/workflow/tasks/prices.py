"""Jobs of the data and tuning pages."""

from dataclasses import asdict
from functools import partial
from typing import Any

from core.files.mapping import ColumnMapping
from core.files.options import ReadOptions
from core.methods.micro.parameters import Parameters
from core.parallel import Progress
from core.store.workspace import Workspace
from core.workflow.checks.changes import deliver
from core.workflow.checks.prices import back_tests, domains, scoring, tuning
from core.workflow.checks.prices.setting import parameters_of
from core.workflow.checks.rechecks import on_one_scale
from core.workflow.intake.arrivals import ImportRequest
from core.workflow.intake.uploads import REJECTS, upload_path
from core.workflow.office.access import Actor, Permission, require
from core.workflow.office.periods import Closed
from core.workflow.office.settings import change_office
from core.workflow.release.closing import reopening

Json = dict[str, Any]
IN_PROCESSES = True  # see `core.parallel.cluster`


def import_upload(
    workspace: Workspace, actor: Actor, progress: Progress, upload: str, request: Json
) -> Json:
    path = upload_path(workspace, actor, upload)
    rejects = path.parent.with_name(f"{upload}{REJECTS}") if request["skip_unreadable"] else None
    mapping, options = ColumnMapping(**request["mapping"]), ReadOptions(**request["options"])
    wanted = ImportRequest(mapping, options, request["replace"], rejects)
    paths = [path, *(upload_path(workspace, actor, token) for token in request.get("more", ()))]
    if currency := request.get("currency"):
        require(actor, Permission.SUPERVISE)
    delivery = partial(deliver, workspace, actor, paths, wanted, progress)
    try:
        report, reopened = reopening(workspace, actor, request.get("reopen"), delivery)
    except Closed as closed:
        return {"closed": closed.periods}
    if currency:
        change_office(workspace, actor, currency=currency)
    return asdict(report) | {"upload": upload, "reopened": reopened}


def score_month(workspace: Workspace, actor: Actor, progress: Progress, period: str) -> Json:
    scored = scoring.score(workspace, actor, period, parameters_of(workspace), progress)
    with on_one_scale(workspace):
        return scoring.store_run(workspace, actor, scored).summary | {"period": period}


def make_trial(
    workspace: Workspace, actor: Actor, progress: Progress, period: str, parameters: Json
) -> Json:
    tuning.make_trial(workspace, actor, period, Parameters.from_json(parameters), progress)
    return {}


def publish(
    workspace: Workspace,
    actor: Actor,
    progress: Progress,
    period: str,
    parameters: Json,
    name: str,
    why: str,
) -> Json:
    with on_one_scale(workspace):
        run = tuning.publish(
            workspace, actor, period, Parameters.from_json(parameters), name, why, progress
        )
    summary = run.summary if run else {}
    return {"name": name, **{key: summary.get(key) for key in ("selected", "corrected")}}


def back_test(
    workspace: Workspace, actor: Actor, progress: Progress, period: str, parameters: Json
) -> Json:
    setting = Parameters.from_json(parameters)
    return {
        "months": back_tests.back_test_months(workspace, actor, period, setting, progress=progress)
    }


def anova(
    workspace: Workspace, actor: Actor, progress: Progress, period: str, parameters: Json
) -> Json:
    domains.run_anova(workspace, actor, period, Parameters.from_json(parameters), progress)
    return {}
