"""A model's estimates and its report, as files."""

from typing import Any

from flask import Blueprint, request

from app.web.context import actor, workspace
from app.web.transfers import send_bytes, send_table
from core.workflow.disaggregation.comparisons import Comparison, open_comparison

routes = Blueprint("disaggregation", __name__)


def _wanted(number: int) -> tuple[Comparison, str, str]:
    comparison, model = open_comparison(workspace(), actor(), number), request.args.get("model", "")
    return comparison, model, f"{comparison.totals.name}-{model}"


@routes.get("/_download/disaggregation-<int:number>-estimates.<extension>")
def estimates(number: int, extension: str) -> Any:
    comparison, model, stem = _wanted(number)
    return send_table(comparison.figures(model).reset_index(), stem, extension)


@routes.get("/_download/disaggregation-<int:number>-report.<any(txt, html, xlsx):extension>")
def report(number: int, extension: str) -> Any:
    comparison, model, stem = _wanted(number)
    return send_bytes(comparison.report_file(model, extension), f"{stem}-report.{extension}")
