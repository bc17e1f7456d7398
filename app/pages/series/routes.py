"""Downloads of a run's results."""

from typing import Any

from flask import Blueprint, abort

from app.web.context import actor, workspace
from app.web.transfers import send_bytes, send_table
from core.files.list_out import format_list_out
from core.workflow.checks.series.listing import published
from core.workflow.checks.series.results import judge_now, run_numbered
from core.workflow.checks.series.runs import check_of
from core.workflow.office.access import Permission, require

routes = Blueprint("series", __name__)


@routes.get("/_download/series-<int:number>.<extension>")
def download(number: int, extension: str) -> Any:
    require(actor(), Permission.ANALYSE)
    run = run_numbered(workspace(), number)
    check, table = check_of(run), judge_now(workspace(), actor(), run).table
    if extension != "out":
        return send_table(published(table, check), f"{check.method}-{run.period}", extension)
    if check.method != "terror":
        abort(404)
    k1, k2 = check.settings.thresholds
    return send_bytes(format_list_out(table, k1=k1, k2=k2).encode("ascii"), "list.out")
