"""Running a macro-edit for the first time, or as an earlier run was made."""

from dataclasses import replace

from core.parallel import Progress
from core.store.models import Run
from core.store.workspace import Workspace
from core.workflow.checks.macro.cases import raise_cases, raise_hb_cases
from core.workflow.checks.macro.combination import whole_edit
from core.workflow.checks.macro.estimates import Basis, Estimates
from core.workflow.checks.macro.other_edits import run_hb
from core.workflow.checks.macro.settings import Settings, version_in_force
from core.workflow.checks.macro.sources import estimates_of
from core.workflow.checks.macro.starting import best_start, kept_start, starting_settings
from core.workflow.checks.macro.trade import for_backtest, total_months
from core.workflow.office.access import Actor


def first_edit(workspace: Workspace, actor: Actor, period: str, progress: Progress) -> Run:
    """What the page opens on."""
    estimates = _estimates(workspace, actor, _first_basis(workspace, period, progress), progress)
    edit = whole_edit(estimates, starting_settings(workspace, estimates))
    return raise_cases(workspace, actor, edit)


def first_hb(workspace: Workspace, actor: Actor, period: str, progress: Progress) -> Run:
    estimates = _estimates(workspace, actor, _first_basis(workspace, period, progress), progress)
    conditions = Settings(select_collapses=True)
    result = run_hb(estimates, conditions)
    return raise_hb_cases(workspace, actor, estimates, result, {}, conditions)


def rerun_edit(
    workspace: Workspace, actor: Actor, period: str, like: Run, progress: Progress
) -> Run:
    basis, settings = _basis_of(like, period), Settings.from_json(like.parameters["settings"])
    if combined := like.parameters.get("combined"):  # where the first release kept it
        settings = replace(settings, combined=combined)
    added = settings.added if period == like.period else []  # they belong to their period
    version = version_in_force(workspace, like.scope)
    if version and version.choice.at > like.at:
        settings = version.settings
        if version.expectation:
            basis = replace(basis, expectation=version.expectation, window=version.window)
    edit = whole_edit(_estimates(workspace, actor, basis, progress), replace(settings, added=added))
    return raise_cases(workspace, actor, edit)


def rerun_hb(workspace: Workspace, actor: Actor, period: str, like: Run, progress: Progress) -> Run:
    estimates = _estimates(workspace, actor, _basis_of(like, period), progress)
    conditions, options = Settings.from_json(like.parameters["settings"]), like.parameters["hb"]
    result = run_hb(estimates, conditions, **options)
    return raise_hb_cases(workspace, actor, estimates, result, options, conditions)


def _first_basis(workspace: Workspace, period: str, progress: Progress) -> Basis:
    basis = Basis(period=period)
    if start := kept_start(workspace, basis):
        return start.basis
    total_months(workspace, for_backtest(basis), progress)
    return best_start(workspace, basis).basis


def _basis_of(like: Run, period: str) -> Basis:
    return replace(Basis(**like.parameters["basis"]), period=period, edition=None)


def _estimates(workspace: Workspace, actor: Actor, basis: Basis, progress: Progress) -> Estimates:
    if basis.table is None:
        total_months(workspace, basis, progress)
    return estimates_of(workspace, actor, basis)
