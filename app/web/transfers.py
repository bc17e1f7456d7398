"""Uploads and downloads. They bypass callbacks, which would hold a whole file as JSON."""

import io
from typing import Any

import orjson
from flask import Blueprint, Response, abort, request, send_file
from werkzeug.utils import secure_filename

from app.reports import quality
from app.web.context import actor, workspace
from core.files.writer import FORMATS, AnyTable, table_bytes
from core.workflow.checks.completeness.overview import export_rows
from core.workflow.intake import uploads
from core.workflow.release import exports

routes = Blueprint("transfers", __name__)


def send_json(content: Any) -> Response:
    """For a page's own scripts. It may hold Dash components and arrays."""
    options = orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_NON_STR_KEYS
    return Response(orjson.dumps(content, _plain, options), mimetype="application/json")


def _plain(part: Any) -> Any:
    return part.to_plotly_json() if hasattr(part, "to_plotly_json") else part.tolist()


def send_bytes(content: bytes, name: str) -> Any:
    return send_file(io.BytesIO(content), as_attachment=True, download_name=secure_filename(name))


def send_table(table: AnyTable, stem: str, extension: str) -> Any:
    if extension not in FORMATS:
        abort(404)
    return send_bytes(table_bytes(table, extension), f"{stem}.{extension}")


@routes.post("/_upload")
def upload() -> Any:
    name = request.args.get("name", "")
    return {"token": uploads.save_upload(workspace(), actor(), name, request.stream), "name": name}


@routes.get("/_download/<any(data, decisions, cases, intervals, estimates):what>.<extension>")
def export(what: str, extension: str) -> Any:
    period = request.args.get("period")
    table = exports.EXPORTS[what](workspace(), actor(), period)
    return send_table(table, f"{what}-{period or 'all'}", extension)


@routes.get("/_download/scores-<int:run>.<extension>")
def scores(run: int, extension: str) -> Any:
    return send_table(
        exports.export_scores(workspace(), actor(), run), f"scores-run-{run}", extension
    )


@routes.get("/_download/completeness-<int:run>.<extension>")
def completeness(run: int, extension: str) -> Any:
    return send_table(export_rows(workspace(), actor(), run), f"completeness-run-{run}", extension)


@routes.get("/_download/rejects-<token>.csv")
def rejects(token: str) -> Any:
    return send_bytes(uploads.rejects_path(workspace(), actor(), token).read_bytes(), "rejects.csv")


@routes.get("/_download/report.<any(html, xlsx):extension>")
def report(extension: str) -> Any:
    period = request.args.get("period", "")
    content = quality.report_bytes(workspace(), actor(), period, extension)
    return send_bytes(content, f"quality-{period}.{extension}")
