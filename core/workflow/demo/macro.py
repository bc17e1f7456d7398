"""The demo's macro-edits: the month's trade, and a survey with standard errors and final values."""

import numpy as np
import pandas as pd

from core.files.estimates import Layout
from core.store.workspace import Workspace
from core.workflow.checks.macro.cases import raise_cases
from core.workflow.checks.macro.edit import run_edit
from core.workflow.checks.macro.estimates import Basis
from core.workflow.checks.macro.settings import Settings, save_version, saved_versions
from core.workflow.checks.macro.sources import UserTable, estimates_of, keep_table, kept_tables
from core.workflow.checks.macro.starting import last_run
from core.workflow.demo.team import PEOPLE
from core.workflow.office.access import Role

SURVEY = "Synthetic farm survey"
_CUTOFFS = {"total": 2, "chapter": 10, "heading": 15, "commodity": 50}
_AREAS = ("North", "East", "South", "West", "Islands")
_CROPS = ("Wheat", "Barley", "Maize", "Olives", "Grapes", "Apples")


def macro_example(workspace: Workspace, period: str) -> None:
    person = PEOPLE[Role.METHODOLOGIST]
    if SURVEY not in [table.name for table in kept_tables(workspace, person)]:
        layout = Layout(["area", "district"], ["crop"], figures=["farms"])
        keep_table(
            workspace,
            person,
            UserTable(SURVEY, farm_survey(), layout, []),
            SURVEY,
            Basis(period=period),
        )
    estimates = estimates_of(workspace, person, Basis(period=period))
    if last_run(workspace, estimates) is None:
        edit = run_edit(estimates, Settings(_CUTOFFS))
        if not saved_versions(workspace, estimates):
            why = "Only what moves a flow's total by two per cent or more."
            save_version(workspace, person, estimates, edit.settings, "Starting point", why)
        raise_cases(workspace, person, edit)


def farm_survey() -> pd.DataFrame:
    """Synthetic harvests in tonnes, of which one in twenty is wrong before editing."""
    rng = np.random.default_rng(5)
    cells = [(c, a, f"{a} {n}") for c in _CROPS for a in _AREAS for n in range(1, 13)]
    size = len(cells)
    expected = rng.lognormal(8, 1.3, size).round()
    farms = np.ceil(np.sqrt(expected) * rng.uniform(0.2, 0.8, size))
    error = expected * 0.6 / np.sqrt(farms)
    final = (expected * rng.lognormal(0.02, 0.6 / np.sqrt(farms + 8))).round()
    slip = np.where(rng.random(size) < 0.05, rng.choice([0.3, 0.5, 1.6, 2, 4], size), 1)
    table = pd.DataFrame(cells, columns=["crop", "area", "district"]).assign(
        observed=(final * slip).round(),
        expected=expected,
        observed_se=(error * rng.lognormal(0, 0.15, size) * np.maximum(slip, 1) ** 1.3).round(1),
        expected_se=error.round(1),
        final=final,
        farms=farms,
    )
    table.loc[[17, 203], ["expected", "expected_se"]] = 0  # crops new to their districts
    return table.set_axis(table.index + 2)
