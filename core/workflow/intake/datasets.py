"""Tables of estimates or series that a user brought. A new version is a new dataset."""

from functools import lru_cache
from pathlib import Path
from typing import Any

import pandas as pd
from sqlalchemy import select

from core.errors import InputError
from core.messages import packed, unpacked
from core.store.models import Dataset, Event
from core.store.workspace import Workspace
from core.workflow.office.access import Actor, Permission, require


def save_dataset(
    workspace: Workspace,
    actor: Actor,
    purpose: str,
    name: str,
    frame: pd.DataFrame,
    details: dict[str, Any],
) -> Dataset:
    """`purpose` is the page that it serves; `details` is whatever that page needs beside it."""
    require(actor, Permission.ANALYSE)
    path = workspace.store_file("datasets", ".parquet", frame.to_parquet)
    dataset = Dataset(
        purpose=purpose, name=name, path=path, details=packed(details), who=actor.name
    )
    with workspace.write() as session:
        session.add_all(
            [dataset, Event(who=actor.name, what="Loaded a table", detail=f"{name}, for {purpose}")]
        )
    return _with_messages(dataset)


def list_datasets(workspace: Workspace, actor: Actor, purpose: str) -> list[Dataset]:
    """Newest first."""
    require(actor, Permission.ANALYSE)
    with workspace.read() as session:
        newest_first = select(Dataset).filter_by(purpose=purpose).order_by(Dataset.id.desc())
        datasets = session.scalars(newest_first).all()
    return [_with_messages(dataset) for dataset in datasets]


def load_dataset(workspace: Workspace, dataset_id: int) -> tuple[Dataset, pd.DataFrame]:
    """Callers share the frame, and must not alter it."""
    with workspace.read() as session:
        dataset = session.get(Dataset, dataset_id) if 0 < dataset_id < 2**31 else None
    if dataset is None:
        raise InputError(f"There is no table {dataset_id}. Choose one from the list, or upload it.")
    return _with_messages(dataset), _read(workspace.root / dataset.path)


def _with_messages(dataset: Dataset) -> Dataset:
    """Call it once the session is closed, so that the change is not written back."""
    dataset.details = unpacked(dataset.details)
    return dataset


@lru_cache(maxsize=4)
def _read(path: Path) -> pd.DataFrame:
    return pd.read_parquet(path)
