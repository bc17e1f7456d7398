"""Totals and indicators that came through the browser."""

from core.files.options import ReadOptions
from core.store.models import Dataset
from core.store.workspace import Workspace
from core.workflow.disaggregation.sources import read_files
from core.workflow.intake.datasets import save_dataset
from core.workflow.intake.uploads import upload_path
from core.workflow.office.access import Actor


def keep_upload(
    workspace: Workspace, actor: Actor, purpose: str, token: str, options: ReadOptions
) -> Dataset:
    path = upload_path(workspace, actor, token)
    (frame,), notices = read_files([(path, options)])
    return save_dataset(workspace, actor, purpose, path.name, frame, {"notices": notices})
