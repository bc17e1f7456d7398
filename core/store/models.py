"""The database. A change here needs a revision in migrations/. Times are UTC."""

from datetime import UTC, date, datetime
from typing import Annotated, Any, ClassVar

from sqlalchemy import JSON, BigInteger, Double, ForeignKey, Index, MetaData, Text, UniqueConstraint
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column


def now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


Id = Annotated[int, mapped_column(primary_key=True)]
Key = Annotated[str, mapped_column(primary_key=True)]
Stamp = Annotated[datetime, mapped_column(default=now)]
Json = dict[str, Any]


class Base(DeclarativeBase):
    type_annotation_map: ClassVar = {str: Text, float: Double, Json: JSON(none_as_null=True)}
    metadata = MetaData(
        naming_convention={
            "ix": "ix_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "pk": "pk_%(table_name)s",
        }
    )


class Setting(Base):
    __tablename__ = "settings"
    key: Mapped[Key]
    value: Mapped[Any] = mapped_column(JSON)


class Delivery(Base):
    """One imported file."""

    __tablename__ = "deliveries"
    id: Mapped[Id]
    name: Mapped[str]
    sha256: Mapped[str] = mapped_column(index=True)
    header_signature: Mapped[str]
    mapping: Mapped[Json]
    account: Mapped[Json]
    # If it replaced months: the first delivery of that import, whose files went in together.
    replacement: Mapped[int | None]
    who: Mapped[str]
    at: Mapped[Stamp]


class MonthFile(Base):
    """One delivery's records of one month, in an immutable Parquet file."""

    __tablename__ = "month_files"
    id: Mapped[Id]
    delivery_id: Mapped[int] = mapped_column(ForeignKey("deliveries.id"))
    period: Mapped[str] = mapped_column(index=True)
    path: Mapped[str]
    rows: Mapped[int]
    digest: Mapped[str]
    totals: Mapped[Json]  # by flow: rows, value and the median price
    state: Mapped[str] = mapped_column(default="current")  # or superseded, or withdrawn
    superseded_by: Mapped[int | None]  # a `Delivery.replacement`


class Dataset(Base):
    """A table of estimates or series that a user brought, in an immutable Parquet file."""

    __tablename__ = "datasets"
    id: Mapped[Id]
    purpose: Mapped[str]
    name: Mapped[str]
    path: Mapped[str]
    details: Mapped[Json]
    who: Mapped[str]
    at: Mapped[Stamp]


class CodeName(Base):
    __tablename__ = "code_names"
    kind: Mapped[Key]
    code: Mapped[Key]
    name: Mapped[str]
    folded: Mapped[str]  # the name without case or accents, for searching


class ListedCode(Base):
    """A code that is valid in a year. Year 0 holds a list of units that names no year."""

    __tablename__ = "listed_codes"
    kind: Mapped[Key]
    year: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    code: Mapped[Key]
    unit: Mapped[str]  # the supplementary one; empty if it has none


class CodeChange(Base):
    __tablename__ = "code_changes"
    year: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    old: Mapped[Key]
    new: Mapped[Key]


class Choice(Base):
    """A version of a methodologist's choice. A topic's latest one is in force. Append-only."""

    __tablename__ = "choices"
    id: Mapped[Id]
    topic: Mapped[str] = mapped_column(index=True)
    name: Mapped[str]
    why: Mapped[str]
    value: Mapped[Json]
    who: Mapped[str]
    at: Mapped[Stamp]


class Run(Base):
    """One completed application of a check to a period."""

    __tablename__ = "runs"
    __table_args__ = (Index(None, "check", "period"),)
    id: Mapped[Id]
    check: Mapped[str]  # its stable name
    scope: Mapped[str]  # what it was applied to; see core.scopes
    period: Mapped[str]
    parameters: Mapped[Json]
    inputs: Mapped[Json]
    summary: Mapped[Json]
    path: Mapped[str | None]  # every score, in a Parquet file
    who: Mapped[str]
    at: Mapped[Stamp]


class Case(Base):
    """The one case of a subject, however many checks flag it. Never deleted."""

    __tablename__ = "cases"
    __table_args__ = (
        UniqueConstraint("period", "scope", "key", "fingerprint"),
        Index("ix_cases_queue", "period", "queued", "state", "priority", "id", "assignee"),
        Index("ix_cases_alike", "commodity", "trader", "period"),
    )
    id: Mapped[Id]
    period: Mapped[str]
    kind: Mapped[str]
    scope: Mapped[str]
    key: Mapped[str]  # a transaction's id, or an aggregate's codes
    fingerprint: Mapped[int] = mapped_column(BigInteger)  # a changed record is a new case

    # A record as declared. An aggregate has its codes, a label, and its figure under `value`.
    label: Mapped[str | None]
    flow: Mapped[str | None]
    chapter: Mapped[str | None]
    commodity: Mapped[str | None]
    country: Mapped[str | None]
    trader: Mapped[str | None]
    value: Mapped[float | None]
    net_mass: Mapped[float | None]
    units: Mapped[float | None]

    # A summary of its findings in force. With none, it keeps the last one's.
    selected: Mapped[bool]  # some finding is in force
    reason: Mapped[str | None]  # that of the finding with the highest priority
    priority: Mapped[float] = mapped_column(server_default="0")
    stake: Mapped[float | None]

    inclusion: Mapped[float | None]  # its probability, if it was drawn into the audit sample
    lapsed: Mapped[bool] = mapped_column(server_default="0")  # its subject has changed or gone
    queued: Mapped[bool]  # see review.membership

    # A summary of the log's replay, so that queues and reports are one query.
    state: Mapped[str] = mapped_column(server_default="open")
    version: Mapped[int] = mapped_column(server_default="0")  # the number of entries
    touched: Mapped[bool] = mapped_column(server_default="0")  # some entry is not undone
    verdict_id: Mapped[int | None]  # the entry in force
    value_error: Mapped[float | None]
    mass_error: Mapped[float | None]
    error_size: Mapped[float | None]
    decided_by: Mapped[str | None]
    decided_at: Mapped[datetime | None]
    seconds: Mapped[float | None]

    assignee: Mapped[str | None]
    # It was excluded while an identical record counted. See review.twins.
    has_twin: Mapped[bool] = mapped_column(server_default="0")


class Finding(Base):
    """What one check says of a case's subject. No foreign keys: clerks would wait for them."""

    __tablename__ = "findings"
    __table_args__ = ({"sqlite_with_rowid": False},)
    case_id: Mapped[int] = mapped_column(primary_key=True)
    check: Mapped[Key]
    run_id: Mapped[int]  # the latest run to write it
    cleared_by: Mapped[int | None]  # the first run that did not flag it; none while in force
    reason: Mapped[str | None]
    level: Mapped[str | None]
    priority: Mapped[float]  # 1 at the check's cut-off
    stake: Mapped[float | None]
    evidence: Mapped[Json | None]


class MergedCase(Base):
    """The number of a case that an upgrade joined to another, so that links to it still work."""

    __tablename__ = "merged_cases"
    number: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    case_id: Mapped[int] = mapped_column(ForeignKey("cases.id"))


class Lease(Base):
    """The one case that a person has open."""

    __tablename__ = "leases"
    who: Mapped[Key]
    case_id: Mapped[int] = mapped_column(ForeignKey("cases.id"))
    until: Mapped[datetime]


class Decision(Base):
    """The log. Triggers refuse any update or deletion."""

    __tablename__ = "decisions"
    __table_args__ = (UniqueConstraint("batch", "case_id"), Index(None, "who", "id"))
    id: Mapped[Id]
    case_id: Mapped[int] = mapped_column(ForeignKey("cases.id"), index=True)
    batch: Mapped[str]  # shared by cases decided together; a repeated request has the same one
    action: Mapped[str]
    changes: Mapped[Json | None]  # every field that differs from the declared record
    reason: Mapped[str | None]
    note: Mapped[str | None]
    needs_approval: Mapped[bool] = mapped_column(default=False)
    undoes_id: Mapped[int | None] = mapped_column(ForeignKey("decisions.id"), index=True)
    seconds: Mapped[float | None]
    # On an aggregate: the figure that was judged, and the run whose finding led the case.
    figure: Mapped[float | None]
    run_id: Mapped[int | None]
    who: Mapped[str]
    at: Mapped[Stamp]


class Contact(Base):
    """A query put to a trader or to customs."""

    __tablename__ = "contacts"
    id: Mapped[Id]
    period: Mapped[str] = mapped_column(index=True)
    case_id: Mapped[int] = mapped_column(ForeignKey("cases.id"))
    trader: Mapped[str | None] = mapped_column(index=True)
    batch: Mapped[str]  # of the log entries that put its cases on hold
    party: Mapped[str]  # trader or customs
    person: Mapped[str]
    question: Mapped[str]
    follow_up: Mapped[date | None]
    answer: Mapped[str | None]
    answered_by: Mapped[str | None]
    answered_at: Mapped[datetime | None]
    who: Mapped[str]
    at: Mapped[Stamp]
    letter: Mapped[Json | None]


class PeriodPlan(Base):
    __tablename__ = "periods"
    period: Mapped[Key]
    deadline: Mapped[date | None]
    closed_by: Mapped[str | None]
    closed_at: Mapped[datetime | None]


class Release(Base):
    """A month as it was when it was closed: its files, and the log's position. Append-only."""

    __tablename__ = "releases"
    __table_args__ = (UniqueConstraint("period", "number"),)
    id: Mapped[Id]
    period: Mapped[str]
    number: Mapped[int]  # 1, 2, ... within the period
    files: Mapped[list[int]] = mapped_column(JSON)  # of `MonthFile`, in order of arrival
    last_entry: Mapped[int]  # the period's last `Decision`, or 0
    sha256: Mapped[str]  # of its data as a CSV file
    digest: Mapped[str]  # of its data in any format; see `identity.digest`
    totals: Mapped[Json]  # by flow: records, value and net_mass
    manifest: Mapped[Json]
    report: Mapped[Json] = mapped_column(deferred=True)  # the facts of its quality report
    reconstructed: Mapped[bool]  # the month was closed before releases were kept
    why: Mapped[str]
    who: Mapped[str]
    at: Mapped[Stamp]


class User(Base):
    __tablename__ = "users"
    name: Mapped[Key]
    role: Mapped[str]
    password_hash: Mapped[str | None]  # none for single sign-on
    sso_subject: Mapped[str | None] = mapped_column(unique=True)
    active: Mapped[bool] = mapped_column(default=True)
    at: Mapped[Stamp]
    display_name: Mapped[str | None]
    language: Mapped[str | None]  # none to follow the browser


class SignIn(Base):
    __tablename__ = "sign_ins"
    token_hash: Mapped[Key]
    name: Mapped[str] = mapped_column(ForeignKey("users.name"))
    until: Mapped[datetime]


class FailedSignIn(Base):
    __tablename__ = "failed_sign_ins"
    id: Mapped[Id]
    name: Mapped[str] = mapped_column(index=True)
    at: Mapped[Stamp]


class Event(Base):
    """The audit trail of everything but decisions. Append-only."""

    __tablename__ = "events"
    id: Mapped[Id]
    period: Mapped[str | None] = mapped_column(index=True)
    what: Mapped[str]
    detail: Mapped[str]
    who: Mapped[str]
    at: Mapped[Stamp]


class Job(Base):
    """Long work started from a page, done by a process of its own."""

    __tablename__ = "jobs"
    id: Mapped[Id]
    task: Mapped[str]
    arguments: Mapped[Json]
    state: Mapped[str]
    progress: Mapped[float] = mapped_column(default=0.0)
    result: Mapped[Json | None]
    heartbeat: Mapped[Stamp]
    who: Mapped[str]
    role: Mapped[str]
    at: Mapped[Stamp]
