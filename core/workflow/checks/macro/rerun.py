"""Running a macro-edit as an earlier run was made."""

from dataclasses import replace

from core.parallel import Progress
from core.store.models import Run
from core.store.workspace import Workspace
from core.workflow.checks.macro.cases import raise_cases, raise_hb_cases
from core.workflow.checks.macro.combination import whole_edit
from core.workflow.checks.macro.estimates import Basis, Estimates
from core.workflow.checks.macro.other_edits import run_hb
from core.workflow.checks.macro.settings import Settings
from core.workflow.checks.macro.sources import estimates_of
from core.workflow.checks.macro.trade import total_months
from core.workflow.office.access import Actor


def rerun_edit(
    workspace: Workspace, actor: Actor, period: str, like: Run, progress: Progress
) -> Run:
    settings = Settings.from_json(like.parameters["settings"])
    if period != like.period:  # single additions belong to their period
        settings = replace(settings, added=[])
    if combined := like.parameters.get("combined"):  # where the first release kept it
        settings = replace(settings, combined=combined)
    edit = whole_edit(_estimates(workspace, actor, period, like, progress), settings)
    return raise_cases(workspace, actor, edit)


def rerun_hb(workspace: Workspace, actor: Actor, period: str, like: Run, progress: Progress) -> Run:
    estimates, options = _estimates(workspace, actor, period, like, progress), like.parameters["hb"]
    conditions = Settings.from_json(like.parameters["settings"])
    result = run_hb(estimates, conditions, **options)
    return raise_hb_cases(workspace, actor, estimates, result, options, conditions)


def _estimates(
    workspace: Workspace, actor: Actor, period: str, like: Run, progress: Progress
) -> Estimates:
    basis = replace(Basis(**like.parameters["basis"]), period=period, edition=None)
    if basis.table is None:
        total_months(workspace, basis, progress)
    return estimates_of(workspace, actor, basis)
