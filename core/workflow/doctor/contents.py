"""A workspace: its folder, its database, its files, and its cases against their log."""

import os
import shutil
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
from sqlalchemy import func, select, text
from sqlalchemy.orm import Session

from core.cases import not_undone, replay
from core.errors import InputError
from core.methods.micro.identity import with_fingerprints
from core.records import FINGERPRINT
from core.store.models import Case, Decision, MonthFile, Release
from core.store.month_files import read_file, read_prices
from core.store.schema import unguarded_tables
from core.store.workspace import Workspace, recorded_paths
from core.workflow.doctor.results import Result, fault, faults_or, note
from core.workflow.office.accounts import has_accounts
from core.workflow.release.releases import released_data
from core.workflow.review.membership import belongs_in_queue

_LITTLE_SPACE = 1 << 30
_NETWORK = ("nfs", "cifs", "smb", "fuse.sshfs", "ceph", "glusterfs", "9p")
_RESTORE = "Restore a backup."


def folder(workspace: Workspace) -> Iterator[Result]:
    root = workspace.root
    written = [root, *root.glob("vaglio.sqlite*"), *(p for p in root.rglob("*") if p.is_dir())]
    closed = [path for path in written if not os.access(path, os.R_OK | os.W_OK)]
    remedy = "Give the users a shared group, and run chmod -R g+rwX on the workspace."
    problems = [f"This user cannot write {path}. {remedy}" for path in closed]
    yield from faults_or(problems, f"This user can write {root}.")
    if (free := shutil.disk_usage(root).free) < _LITTLE_SPACE:
        yield note(f"Only {free >> 20:,} MB are free beside it. Make room before the next import.")
    if workspace.database.is_sqlite and _file_system(root).startswith(_NETWORK):
        yield fault("SQLite is unsafe on a network disk. Use a local one, or PostgreSQL.")


def _file_system(root: Path) -> str:
    mounts = Path("/proc/mounts")
    rows = [line.split() for line in mounts.read_text().splitlines()] if mounts.exists() else []
    above = [(len(place), kind) for _, place, kind, *_ in rows if root.is_relative_to(place)]
    return max(above, default=(0, ""))[1]


def database(workspace: Workspace) -> Iterator[Result]:
    with workspace.read() as session:
        problems = [
            f"The table {name} has lost its guard against changes. Back up, and restore anew."
            for name in unguarded_tables(session.connection())
        ]
        problems += _of_sqlite(session) if workspace.database.is_sqlite else _of_postgres(session)
    yield from faults_or(problems, "The database is sound.")
    if not has_accounts(workspace):
        if os.environ.get("VAGLIO_PUBLIC_URL"):
            yield fault("A public address needs an account. Add one with vaglio user add.")
        else:
            yield note("There is no account yet, so it is served to this user alone.")


def _of_sqlite(session: Session) -> list[str]:
    found = [said for said in session.scalars(text("PRAGMA integrity_check(3)")) if said != "ok"]
    if broken := session.execute(text("PRAGMA foreign_key_check")).first():
        found.append(f"{broken.table} refers to missing rows of {broken.parent}")
    return [f"The database is damaged ({said}). {_RESTORE}" for said in found]


def _of_postgres(session: Session) -> list[str]:
    allowed = func.has_database_privilege(func.current_database(), "TEMPORARY")
    told = "This role may not make temporary tables. GRANT TEMPORARY ON DATABASE to it."
    return [] if session.scalar(select(allowed)) else [told]


def files(workspace: Workspace) -> Iterator[Result]:
    with workspace.read() as session:
        paths = sorted(recorded_paths(session))
        rows = dict(session.execute(select(MonthFile.path, MonthFile.rows)).all())
    problems = [told for path in paths if (told := _damage(workspace.root / path, rows.get(path)))]
    yield from faults_or(problems, f"Every file is whole ({len(paths):,} read).")


def _damage(path: Path, declared_rows: int | None) -> str | None:
    """A month's file has checksums, and each of its records a fingerprint."""
    if declared_rows is None:
        try:
            pq.read_table(path, page_checksum_verification=True)
        except (OSError, pa.ArrowException):
            return f"{path} is missing or damaged. {_RESTORE}"
        return None
    try:
        records = read_file(path, None)
        read_prices([path])
    except InputError as error:
        return error.message
    anew = with_fingerprints(records.drop_columns(FINGERPRINT))[FINGERPRINT]
    if len(records) != declared_rows or not anew.equals(records[FINGERPRINT]):
        return f"{path} no longer holds the records that were delivered. {_RESTORE}"
    return None


def log(workspace: Workspace) -> Iterator[Result]:
    """A case's state is only a summary, and must be what its entries come to."""
    summary = (Case.state, Case.version, Case.touched, Case.verdict_id)
    entry = (Decision.id, Decision.action, Decision.changes, Decision.needs_approval)
    entries = select(Decision.case_id, *summary, *entry, Decision.undoes_id).join(Case)
    logged = select(Decision.id).where(Decision.case_id == Case.id).exists()
    invented = ~logged & ((Case.version > 0) | (Case.state != "open") | Case.touched)
    with workspace.read() as session:
        wrong = set(
            session.scalars(
                select(Case.id).where(invented | (Case.queued != belongs_in_queue(Case)))
            )
        )
        rows = session.execute(entries.order_by(Decision.case_id, Decision.id)).all()
    for number, own in groupby(rows, lambda row: row.case_id):
        outcome, case = replay(lines := list(own)), lines[0]
        found = (
            outcome.state,
            len(lines),
            bool(not_undone(lines)),
            outcome.verdict and outcome.verdict.id,
        )
        if found != (case.state, case.version, case.touched, case.verdict_id):
            wrong.add(number)
    problems = [
        f"Case {number} disagrees with its log: it was changed from outside. {_RESTORE}"
        for number in sorted(wrong)
    ]
    yield from faults_or(problems, f"Every case agrees with the log (entries: {len(rows):,}).")


def releases(workspace: Workspace) -> Iterator[Result]:
    with workspace.read() as session:
        released = session.scalars(select(Release).order_by(Release.id)).all()
    problems = []
    for release in released:
        try:
            released_data(workspace, release)
        except InputError as error:
            problems.append(error.message)
    yield from faults_or(
        problems, f"Every release gives the data that were signed ({len(released):,} read)."
    )
