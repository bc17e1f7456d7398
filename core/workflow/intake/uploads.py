"""Files that came through the browser. They wait in the workspace's scratch folder for a day."""

import re
import secrets
from pathlib import Path
from typing import IO

from core.errors import InputError
from core.files import limits
from core.store.workspace import Workspace
from core.workflow.office.access import Actor, Permission, require

REJECTS = "-rejects.csv"


def save_upload(workspace: Workspace, actor: Actor, name: str, stream: IO[bytes]) -> str:
    """Returns the token by which `upload_path` finds the file."""
    require(actor, Permission.MANAGE_DATA)
    token = secrets.token_hex(16)
    plain = re.sub(r'[\x00-\x1f/\\:*?"<>|]', "_", name).strip(". ")[-60:] or "upload"
    path = workspace.root / "scratch" / token / plain
    path.parent.mkdir(parents=True)
    with path.open("wb") as target:
        while block := stream.read(1 << 20):
            target.write(block)
            if target.tell() > limits.FILE_BYTES:
                break  # enough for the reader to refuse it
    return token


def _scratch(workspace: Workspace, actor: Actor, token: str, pattern: str) -> Path:
    require(actor, Permission.MANAGE_DATA)
    valid = re.fullmatch("[0-9a-f]{32}", token or "")
    found = list((workspace.root / "scratch").glob(token + pattern)) if valid else []
    if not found:
        raise InputError("The uploaded file is no longer here. Upload it again.")
    return found[0]


def upload_path(workspace: Workspace, actor: Actor, token: str) -> Path:
    return _scratch(workspace, actor, token, "/*")


def rejects_path(workspace: Workspace, actor: Actor, token: str) -> Path:
    return _scratch(workspace, actor, token, REJECTS)
