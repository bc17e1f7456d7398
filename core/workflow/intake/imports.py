"""Importing deliveries. Files are staged first; one transaction then makes them all count."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path

import pandas as pd
from sqlalchemy import select, update
from sqlalchemy.orm import Session

from core.errors import Conflict, InputError
from core.files.reader import read_table
from core.files.table import Table
from core.files.writer import check_destination, write_table
from core.messages import joined, packed
from core.parallel import Progress
from core.store.models import Event, MonthFile
from core.store.workspace import Workspace
from core.workflow.intake.arrivals import (
    Account,
    Arrival,
    ImportRequest,
    settle_accounts,
    stage_file,
    stage_strays,
)
from core.workflow.intake.changes import CaseChanges, changing_files
from core.workflow.intake.staging import Staging
from core.workflow.office.access import Actor, Permission, require
from core.workflow.office.code_lists import store_names
from core.workflow.office.periods import require_open


@dataclass
class ImportReport:
    accounts: list[Account]
    cases: CaseChanges


def import_files(
    workspace: Workspace,
    actor: Actor,
    paths: Sequence[Path],
    request: ImportRequest | None = None,
    progress: Progress = lambda share: None,
    read: Callable[[Path], Table] | None = None,
) -> ImportReport:
    """`read` stands in for `read_table`, for a caller that has begun to read."""
    require(actor, Permission.MANAGE_DATA)
    request = request or ImportRequest()
    expected = request.mapping.expected_headers()
    read = read or partial(read_table, options=request.options, expected=expected)
    if request.rejects:
        check_destination(request.rejects)
    workspace.sweep()
    with workspace.read() as session:
        current = list(
            session.scalars(select(MonthFile).filter_by(state="current").order_by(MonthFile.id))
        )
    staging = Staging(workspace, current)
    arrivals, problems = [], []
    try:
        for done, path in enumerate(paths):
            progress((done + 0.1) / len(paths))
            try:
                arrivals.append(stage_file(workspace, actor, path, read, request, staging))
            except InputError as error:
                problems.append(error.message)
        for arrival in arrivals:  # last, since another file may bring their month in full
            try:
                stage_strays(arrival, request, staging)
            except InputError as error:
                problems.append(error.message)
        if problems:
            raise InputError(joined([*problems, "Nothing was imported."]))
        progress(0.95)
        settle_accounts(arrivals, staging)
        rejects = [arrival.rejects for arrival in arrivals if arrival.rejects is not None]
        if request.rejects and rejects:
            write_table(pd.concat(rejects, ignore_index=True), request.rejects)
    except BaseException:
        staging.discard()
        raise
    return _commit(workspace, actor, arrivals, staging)


def _commit(
    workspace: Workspace, actor: Actor, arrivals: list[Arrival], staging: Staging
) -> ImportReport:
    periods = sorted(staging.staged)
    delivered = [arrival for arrival in arrivals if arrival.files]
    with workspace.write() as session:
        in_months = (MonthFile.period.in_(periods), MonthFile.state == "current")
        try:
            require_open(session, periods)
            expected = {file.id for period in periods for file in staging.current[period]}
            if set(session.scalars(select(MonthFile.id).where(*in_months))) != expected:
                raise Conflict("Another import changed these months meanwhile. Run this one again.")
        except InputError:
            staging.discard()
            raise
        with changing_files(workspace, session, periods) as changes:
            replaced = staging.replaced & set(periods)
            for arrival in delivered:
                arrival.delivery.account = packed(asdict(arrival.account))
                session.add(arrival.delivery)
                session.flush()
            replacement = delivered[0].delivery.id if replaced else None
            superseded = update(MonthFile).where(*in_months, MonthFile.period.in_(replaced))
            session.execute(superseded.values(state="superseded", superseded_by=replacement))
            for arrival in delivered:
                _add(session, actor, arrival, replacement, replaced)
    return ImportReport([arrival.account for arrival in arrivals], changes)


def _add(
    session: Session, actor: Actor, arrival: Arrival, replacement: int | None, replaced: set[str]
) -> None:
    arrival.delivery.replacement = replacement
    for file in arrival.files:
        file.delivery_id = arrival.delivery.id
    session.add_all(arrival.files)
    for kind, names in arrival.names.items():
        store_names(session, kind, names, overwrite=False)
    for file in arrival.files:  # each month has its own trail
        what = "Replaced by a delivery" if file.period in replaced else "Imported a delivery"
        detail = f"{arrival.account.name}: {file.rows:,} records"
        session.add(Event(who=actor.name, period=file.period, what=what, detail=detail))
