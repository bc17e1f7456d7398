"""Deliveries already made: the list, a preview of the next, and withdrawing a wrong one."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import select

from core.errors import InputError
from core.files.layouts import recognise
from core.files.mapping import ColumnMapping, resolve
from core.files.options import ReadOptions
from core.files.reader import read_table
from core.store.models import Delivery, Event, MonthFile
from core.store.workspace import Workspace
from core.workflow.intake.imports import remembered_mapping
from core.workflow.office.access import Actor, Permission, require
from core.workflow.office.periods import require_open
from core.workflow.review.cases import reconcile_cases


@dataclass(frozen=True)
class Preview:
    headers: list[str]
    sample: list[dict[str, str | None]]
    rows: int
    mapping: ColumnMapping  # a guess, for a person to confirm
    notices: list[str]


def preview_delivery(
    workspace: Workspace, actor: Actor, path: Path, options: ReadOptions
) -> Preview:
    require(actor, Permission.MANAGE_DATA)
    table = read_table(path, options, expected=ColumnMapping().expected_headers())
    rows, earlier = len(table), remembered_mapping(workspace, table)
    if layout := recognise(table):
        table.notices.append(f"Recognised as {layout.title}.")
        layout.prepare(table)
    elif earlier:
        table.notices.append("The columns are those of the last delivery with this header.")
    mapping = resolve(table, earlier or ColumnMapping(), layout, guess=not earlier)
    cells = {header: table.text(header)[:6].to_pylist() for header in table.headers}
    sample = [dict(zip(cells, row, strict=True)) for row in zip(*cells.values(), strict=True)]
    return Preview(table.headers, sample, rows, mapping, table.notices)


def list_deliveries(workspace: Workspace, actor: Actor) -> list[tuple[Delivery, str]]:
    """Newest first, each with its state: current, superseded, partly superseded or withdrawn."""
    require(actor, Permission.MANAGE_DATA)
    states = defaultdict(set)
    with workspace.read() as session:
        for delivery_id, state in session.execute(select(MonthFile.delivery_id, MonthFile.state)):
            states[delivery_id].add(state)
        deliveries = session.scalars(select(Delivery).order_by(Delivery.id.desc())).all()
    return [
        (d, min(states[d.id]) if len(states[d.id]) == 1 else "partly superseded")
        for d in deliveries
    ]


def withdraw_delivery(workspace: Workspace, actor: Actor, delivery_id: int, why: str) -> int:
    """Stop counting a delivery's records. Returns how many decided cases lapse with them."""
    require(actor, Permission.MANAGE_DATA)
    if not why.strip():
        raise InputError("Say why the delivery is withdrawn, for the record.", field="why")
    with workspace.write() as session:
        files = session.scalars(select(MonthFile).filter_by(delivery_id=delivery_id)).all()
        periods = [file.period for file in files if file.state == "current"]
        if not periods:
            raise InputError(f"No delivery {delivery_id} is in force. See vaglio deliveries.")
        require_open(session, periods)
        for file in files:
            file.state = "withdrawn"
        detail = f"{session.get_one(Delivery, delivery_id).name}. {why}"
        session.add(
            Event(who=actor.name, period=max(periods), what="Withdrew a delivery", detail=detail)
        )
        session.flush()
        return sum(reconcile_cases(workspace, session, period)[1] for period in periods)
