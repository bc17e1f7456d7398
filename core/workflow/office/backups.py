"""Backing up while the server runs, and restoring onto either database."""

import zipfile
import zlib
from pathlib import Path

from core.errors import InputError
from core.files.writer import check_destination, replacing
from core.store.archive import read_manifest, restore_archive, write_archive
from core.store.models import Event
from core.store.workspace import Workspace
from core.workflow.office.access import Actor, Permission, require


def back_up(workspace: Workspace, actor: Actor, path: Path) -> dict[str, int]:
    require(actor, Permission.SUPERVISE)
    check_destination(path, formats=())
    with replacing(path) as stream:
        return write_archive(workspace, stream)


def restore(root: Path, url: str | None, actor: Actor, path: Path) -> dict[str, int]:
    require(actor, Permission.SUPERVISE)
    try:
        with zipfile.ZipFile(path) as archive:
            manifest = read_manifest(archive)
            workspace = Workspace(root, create=True, url=url)
            restore_archive(workspace, archive, manifest)
    except InputError:
        raise
    except (OSError, KeyError, ValueError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(
            f"{path}: cannot be restored ({error}). Give a whole file made by vaglio backup."
        ) from error
    with workspace.write() as session:
        session.add(Event(who=actor.name, what="Restored a backup", detail=path.name))
    workspace.close()
    return manifest["rows"]
