"""Importing deliveries. Files are staged first; one transaction then makes them all count."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from sqlalchemy import select, update

from core.errors import Conflict, InputError
from core.files.mapping import ColumnMapping, header_signature
from core.files.options import ReadOptions
from core.files.reader import read_table
from core.files.rejects import rejected_rows
from core.files.table import Table
from core.files.transactions import Transactions, read_transactions
from core.files.writer import check_destination, write_table
from core.messages import Message, Option, joined, packed
from core.parallel import Progress
from core.store.models import Delivery, Event, MonthFile
from core.store.workspace import Workspace
from core.workflow.intake.delivery_warnings import compare_with_neighbours
from core.workflow.intake.staging import Staging
from core.workflow.office.access import Actor, Permission, require
from core.workflow.office.code_lists import store_names
from core.workflow.office.periods import require_open
from core.workflow.records.declared import known_codes
from core.workflow.review.cases import reconcile_cases

_ALREADY = "already imported"


@dataclass(frozen=True)
class ImportRequest:
    mapping: ColumnMapping = field(default_factory=ColumnMapping)
    options: ReadOptions = field(default_factory=ReadOptions)
    replace: bool = False
    rejects: Path | None = None  # where unreadable rows go, instead of stopping the import


@dataclass
class Account:
    """What became of a file's rows: read = kept + set aside + rejected."""

    name: str
    read: int = 0
    kept: int = 0
    set_aside: dict[str, int] = field(default_factory=dict)
    rejected: int = 0
    periods: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass
class ImportReport:
    accounts: list[Account]
    decisions_kept: int = 0
    decisions_lapsed: int = 0


@dataclass
class _Arrival:
    account: Account
    delivery: Delivery
    files: list[MonthFile] = field(default_factory=list)
    names: dict[str, dict[str, str]] = field(default_factory=dict)
    rejects: pd.DataFrame | None = None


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
    staging = Staging(workspace, current, request.replace)
    arrivals, problems = [], []
    try:
        for done, path in enumerate(paths):
            progress((done + 0.1) / len(paths))
            try:
                arrivals.append(_stage_file(workspace, actor, path, read, request, staging))
            except InputError as error:
                problems.append(error.message)
        if problems:
            raise InputError(joined([*problems, "Nothing was imported."]))
        progress(0.95)
        _settle_accounts(arrivals, staging)
        rejects = [arrival.rejects for arrival in arrivals if arrival.rejects is not None]
        if request.rejects and rejects:
            write_table(pd.concat(rejects, ignore_index=True), request.rejects)
    except BaseException:
        staging.discard()
        raise
    return _commit(workspace, actor, arrivals, staging)


def remembered_mapping(workspace: Workspace, table: Table) -> ColumnMapping | None:
    """The columns that worked for the latest delivery with this header.

    Fixed values are not remembered: next month's file has another period, or the other flow.
    """
    in_force = select(Delivery.mapping).join(MonthFile).where(MonthFile.state == "current")
    alike = in_force.where(Delivery.header_signature == header_signature(table))
    with workspace.read() as session:
        stored = session.scalar(alike.order_by(Delivery.id.desc()).limit(1))
    return ColumnMapping(stored["columns"], {}, stored["mass_unit"]) if stored else None


def _interpret(
    workspace: Workspace, table: Table, request: ImportRequest
) -> tuple[Transactions, Delivery]:
    mapping, signature = request.mapping, header_signature(table)
    delivery = Delivery(name=table.name, sha256=table.sha256, header_signature=signature)
    if not mapping.columns and (earlier := remembered_mapping(workspace, table)):
        columns = {r: h for r, h in earlier.columns.items() if r not in mapping.constants}
        mapping = replace(
            mapping, columns=columns, mass_unit=mapping.mass_unit or earlier.mass_unit
        )
        if mapping.mass_unit or any(role != header for role, header in columns.items()):
            unit = f", with mass in {mapping.mass_unit}" if mapping.mass_unit else ""
            table.notices.append(f"Used the columns of the last delivery with this header{unit}.")
    transactions = read_transactions(table, mapping, partial(known_codes, workspace))
    unused = {role: "" for role, header in mapping.columns.items() if not header}
    used = replace(transactions.mapping, columns={**transactions.mapping.columns, **unused})
    delivery.mapping = asdict(used) | {"options": asdict(request.options)}
    return transactions, delivery


def _stage_file(
    workspace: Workspace,
    actor: Actor,
    path: Path,
    read: Callable[[Path], Table],
    request: ImportRequest,
    staging: Staging,
) -> _Arrival:
    table = read(path)
    transactions, delivery = _interpret(workspace, table, request)
    records = transactions.records
    if table.problems and not (request.rejects and len(records)):
        hint = Message(
            "To import the other rows and list these, {rejects:give}.",
            rejects=Option("rejects", "FILE"),
        )
        raise InputError(joined([*table.problem_lines(), *([hint] if len(records) else [])]))
    rejected = len({problem.row for problem in table.problems})
    rows = len(records) + table.set_aside.total() + rejected
    account = Account(path.name, rows, 0, dict(table.set_aside), rejected, notices=table.notices)
    if not len(records):
        raise InputError(
            Message(
                "{name}: all its {rows:,} rows are totals or notes, not records.",
                name=path.name,
                rows=rows,
            )
        )
    arrival = _Arrival(account, delivery, names=transactions.names)
    arrival.rejects = rejected_rows(table) if rejected else None
    delivery.who = actor.name
    del table, transactions
    if not request.replace and _seen_before(workspace, delivery, account):
        account.set_aside[_ALREADY] = len(records)
        return arrival
    periods = sorted(records["period"].unique().to_pylist())
    for period in periods:
        month = (
            records if len(periods) == 1 else records.filter(pc.equal(records["period"], period))
        )
        if file := staging.add(path.name, period, month, account.warnings):
            arrival.files.append(file)
        else:
            account.set_aside[_ALREADY] = account.set_aside.get(_ALREADY, 0) + len(month)
    pa.default_memory_pool().release_unused()
    return arrival


def _seen_before(workspace: Workspace, delivery: Delivery, account: Account) -> bool:
    """The same bytes are never added twice, even once a replacement has superseded them."""
    same = select(Delivery).join(MonthFile).where(Delivery.sha256 == delivery.sha256)
    with workspace.read() as session:
        found = list(session.scalars(same.where(MonthFile.state != "withdrawn")))
    sheet = delivery.mapping["options"]["sheet"]
    for earlier in (d for d in found if d.mapping["options"]["sheet"] == sheet):
        if earlier.mapping["constants"] != delivery.mapping["constants"]:
            account.warnings.append(
                f"The same file was imported on {earlier.at:%Y-%m-%d} with other fixed values, "
                "and both now count. If that was a mistake, withdraw the earlier delivery."
            )
            continue
        account.notices.append(
            Message(
                "This file was imported on {day} as {name}, so nothing changes. To make it the "
                "whole of its months, or to read it another way, {replace:give}.",
                day=f"{earlier.at:%Y-%m-%d}",
                name=earlier.name,
                replace=Option("replace"),
            )
        )
        return True
    return False


def _settle_accounts(arrivals: list[_Arrival], staging: Staging) -> None:
    unchanged = staging.drop_unchanged()
    periods = {*staging.current, *staging.staged}
    months = {period: [file.totals for file in staging.files_after(period)] for period in periods}
    for arrival in arrivals:
        account = arrival.account
        for file in [file for file in arrival.files if file in unchanged]:
            arrival.files.remove(file)
            account.set_aside[_ALREADY] = account.set_aside.get(_ALREADY, 0) + file.rows
        account.kept = sum(file.rows for file in arrival.files)
        account.periods = [file.period for file in arrival.files]
        for file in arrival.files:
            account.warnings += compare_with_neighbours(file.period, file.totals, months)
            had = {flow for old in staging.current[file.period] for flow in old.totals}
            for flow in had.difference(*months[file.period]):
                account.warnings.append(
                    Message(
                        "{period} had {flow}s, and the replacement has none. If they still "
                        "count, import their file together with this one, {replace:with}.",
                        period=file.period,
                        flow=flow,
                        replace=Option("replace"),
                    )
                )


def _commit(
    workspace: Workspace, actor: Actor, arrivals: list[_Arrival], staging: Staging
) -> ImportReport:
    report = ImportReport([arrival.account for arrival in arrivals])
    periods = sorted(staging.staged)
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
        if staging.replace:
            session.execute(update(MonthFile).where(*in_months).values(state="superseded"))
        for arrival in arrivals:
            if arrival.files:
                arrival.delivery.account = packed(asdict(arrival.account))
                session.add(arrival.delivery)
                session.flush()
                for file in arrival.files:
                    file.delivery_id = arrival.delivery.id
                session.add_all(arrival.files)
                for kind, names in arrival.names.items():
                    store_names(session, kind, names, overwrite=False)
                what = "Replaced by a delivery" if staging.replace else "Imported a delivery"
                detail = f"{arrival.account.name}: {arrival.account.kept:,} records"
                session.add(
                    Event(who=actor.name, period=arrival.files[-1].period, what=what, detail=detail)
                )
        session.flush()
        for period in periods:
            kept, lapsed = reconcile_cases(workspace, session, period)
            report.decisions_kept += kept
            report.decisions_lapsed += lapsed
    return report
