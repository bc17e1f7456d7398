"""The panel that shows each check's findings. A test holds its names to the registry of checks."""

from collections.abc import Callable

from app.components.case_panel import CasePanel
from app.pages.completeness.case import trader_panel
from app.pages.macro.case import estimate_panel
from app.pages.review.rule_case import rule_panel
from app.pages.review.transaction import transaction_panel
from app.pages.series.detail import series_panel
from core.store.models import Finding
from core.workflow.review.case_file import CaseFile

PANELS: dict[str, Callable[[CaseFile, Finding], CasePanel]] = {
    "rules": rule_panel,
    "completeness": trader_panel,
    "price": transaction_panel,
    "macro": estimate_panel,
    "hb": estimate_panel,
    "forecast": series_panel,
    "terror": series_panel,
    "impact": series_panel,
}
