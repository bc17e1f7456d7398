"""Under what a macro-edit's runs, versions and cases are stored."""

from core.scopes import table_scope, trade_scope
from core.workflow.checks.macro.estimates import Estimates

MACRO, HB = "macro", "hb"


def scope_of(estimates: Estimates, measure: str = "estimate") -> str:
    """An estimate's standard error is another figure than the estimate, with a case of its own."""
    if estimates.is_trade:
        return trade_scope(str(estimates.basis.variable), estimates.key_columns)
    return scope_of_table(estimates.name, measure)


def scope_of_table(name: str, measure: str = "estimate") -> str:
    return table_scope("estimates", name, "" if measure == "estimate" else measure)
