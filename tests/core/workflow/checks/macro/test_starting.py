import pytest

from core.workflow.checks.macro.cases import raise_cases
from core.workflow.checks.macro.combination import whole_edit
from core.workflow.checks.macro.estimates import Basis
from core.workflow.checks.macro.scopes import scope_of
from core.workflow.checks.macro.settings import Settings, save_version
from core.workflow.checks.macro.sources import estimates_of
from core.workflow.checks.macro.starting import best_start, kept_start, starting_settings
from core.workflow.office.choices import add_choice
from tests.builders import METHODOLOGIST, deliver, random_trade

PRICE = Basis(variable="price")


@pytest.mark.parametrize("database_url", [None])
def test_the_page_starts_from_the_version_then_the_run_then_the_best_expectation(workspace):
    def reopened():
        estimates = estimates_of(workspace, METHODOLOGIST, kept_start(workspace, PRICE).basis)
        return whole_edit(estimates, starting_settings(workspace, estimates))

    deliver(workspace, random_trade(3, rows=1500, months=8))
    assert kept_start(workspace, PRICE) is None
    best = best_start(workspace, PRICE)
    assert best.basis.expectation == min(best.tried.errors, key=best.tried.errors.get)

    basis = Basis(variable="price", expectation="median", window=4)
    combined = {"method": "ellipsoid", "over": "ratio", "level": "total", "above": 1}
    edit = whole_edit(estimates_of(workspace, METHODOLOGIST, basis), Settings(combined=combined))
    raise_cases(workspace, METHODOLOGIST, edit)
    assert reopened().table.equals(edit.table)

    with workspace.write() as session:  # as the first release saved it
        old = {"cutoffs": dict.fromkeys(edit.limits, 5)}
        add_choice(session, METHODOLOGIST, f"macro {scope_of(edit.estimates)}", "Old", "Why", old)
    assert reopened().estimates.basis.expectation == "previous"
    assert reopened().table["selected"].equals(reopened().table["category"] == "1111")

    save_version(workspace, METHODOLOGIST, edit.estimates, edit.settings, "New", "Why")
    assert reopened().table.equals(edit.table)
