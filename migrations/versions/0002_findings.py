"""One case for a subject, with a finding for each check; and stored names in place of titles."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import sqlalchemy as sa
from alembic import op

from core.store.schema import append_only

revision = "0002"
down_revision = "0001"

# What follows describes formats 0001 and 0002, so it borrows nothing that may yet change.
_ON_RECORDS = {
    "prices": "price",
    "audit sample": "sample",
    "prices on trial": "price_trial",
    "anova": "anova",
}
_STRATA = {
    "trader": "value:flow,trader",
    "value": "value:flow,commodity,country",
    "mass": "net_mass:flow,commodity,country",
    "chapter": "value:flow,chapter",
    "country": "value:flow,country",
}
_HIERARCHIES = {
    "commodity": "flow,chapter,heading,commodity",
    "country": "flow,country",
    "country-chapter": "flow,country,chapter",
}
_VERDICTS = {"confirm": "confirmed", "report_error": "error_reported"}
_PAUSES = {"query": "queried", "defer": "deferred", "reopen": "open", "send_back": "open"}


def upgrade() -> None:
    _add_tables_and_columns()
    subjects = _name_runs()
    _move_findings(subjects)
    with _unguarded("decisions", "choices"):
        _rename_topics()
        _merge_cases()
    _drop_old_columns()
    # Format 0001 left a sampled case out of the queue when its withdrawn record came back.
    op.execute(
        "UPDATE cases SET queued = true WHERE inclusion IS NOT NULL AND NOT lapsed AND NOT queued"
    )


def _table(name: str) -> sa.Table:
    return sa.Table(name, sa.MetaData(), autoload_with=op.get_bind(), resolve_fks=False)


def _run(statement: str, **values: Any) -> Any:
    return op.get_bind().execute(sa.text(statement), values)


def _add_tables_and_columns() -> None:
    op.create_table(
        "findings",
        sa.Column("case_id", sa.Integer(), nullable=False),
        sa.Column("check", sa.Text(), nullable=False),
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("cleared_by", sa.Integer(), nullable=True),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.Column("level", sa.Text(), nullable=True),
        sa.Column("priority", sa.Double(), nullable=False),
        sa.Column("stake", sa.Double(), nullable=True),
        sa.Column("evidence", sa.JSON(none_as_null=True), nullable=True),
        sa.PrimaryKeyConstraint("case_id", "check", name="pk_findings"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "merged_cases",
        sa.Column("number", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("case_id", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["case_id"], ["cases.id"], name="fk_merged_cases_case_id"),
        sa.PrimaryKeyConstraint("number", name="pk_merged_cases"),
    )
    op.add_column("runs", sa.Column("check", sa.Text()))
    op.add_column("runs", sa.Column("scope", sa.Text()))
    op.add_column("cases", sa.Column("scope", sa.Text(), server_default="records"))
    op.add_column("decisions", sa.Column("figure", sa.Double()))
    op.add_column("decisions", sa.Column("run_id", sa.Integer()))


def _name_runs() -> dict[int, str]:
    """Give each run its check and scope. Returns the scope of the aggregates that each flagged."""
    runs, subjects = _table("runs"), {}
    for run in op.get_bind().execute(sa.select(runs)).all():
        if run.source in _ON_RECORDS:
            check, scope = _ON_RECORDS[run.source], "records"
        else:
            check, scope, subjects[run.id] = _names_of(run.parameters, run.inputs)
        op.execute(runs.update().where(runs.c.id == run.id).values(check=check, scope=scope))
    return subjects


def _names_of(parameters: dict[str, Any], inputs: dict[str, Any]) -> tuple[str, str, str]:
    if "method" in parameters:
        if "strata" not in inputs:
            scope = f"series:{inputs['name'].lower()}"
            return parameters["method"], scope, scope
        scope = f"trade:{_STRATA[inputs['strata']]}"
        return parameters["method"], ":".join(filter(None, [scope, inputs["flow"]])), scope
    check, basis = "macro" if parameters["hb"] is None else "hb", parameters["basis"]
    if basis["by"]:
        scope = f"trade:{basis['variable']}:{_HIERARCHIES[basis['by']]}"
        return check, scope, scope
    name, measure = inputs["name"].lower(), parameters["settings"].get("measure", "estimate")
    origin = "estimates" if measure == "estimate" else f"estimates.{measure}"
    return check, f"estimates:{name}", f"{origin}:{name}"


def _move_findings(subjects: dict[int, str]) -> None:
    """A case had one finding, in its own row. Only a transaction named the run that cleared it."""
    op.execute(
        'INSERT INTO findings (case_id, "check", run_id, cleared_by, reason, level, priority, '
        'stake, evidence) SELECT c.id, r."check", c.run_id, CASE WHEN NOT c.selected THEN '
        "c.run_id END, c.reason, c.level, c.priority, c.stake, c.evidence "
        "FROM cases c JOIN runs r ON r.id = c.run_id"
    )
    aggregates = _run("SELECT id, run_id FROM cases WHERE kind != 'transaction'").all()
    for case_id, run_id in aggregates:
        _run("UPDATE cases SET scope = :scope WHERE id = :id", scope=subjects[run_id], id=case_id)


@contextmanager
def _unguarded(*tables: str) -> Iterator[None]:
    """Without the triggers that keep these tables append-only."""
    dialect = op.get_bind().dialect.name
    for table in tables:
        if dialect == "sqlite":
            op.execute(f"DROP TRIGGER {table}_no_update")
            op.execute(f"DROP TRIGGER {table}_no_delete")
        else:
            op.execute(f"DROP TRIGGER {table}_append_only ON {table}")
    yield
    for statement in append_only(dialect, *tables):
        op.execute(statement)


def _rename_topics() -> None:
    trade = {
        f"trade {variable} by {by}".replace("_", " ").replace(
            "-", " and "
        ): f"trade:{variable}:{levels}"
        for variable in ("value", "net_mass", "price")
        for by, levels in _HIERARCHIES.items()
    }
    for (topic,) in _run("SELECT DISTINCT topic FROM choices").all():
        if topic.startswith("cut-offs for "):
            title = topic.removeprefix("cut-offs for ")
            scope = trade.get(title) or f"estimates:{title.removeprefix('estimates in ')}"
            _run(
                "UPDATE choices SET topic = :new WHERE topic = :old",
                new=f"macro {scope}",
                old=topic,
            )


def _merge_cases() -> None:
    """The cases of one figure become the latest of them, which takes all their entries."""
    own = "FROM cases WHERE cases.id = decisions.case_id"
    op.execute(
        f"UPDATE decisions SET figure = (SELECT value {own}), run_id = (SELECT cases.run_id {own}) "
        "WHERE case_id IN (SELECT id FROM cases WHERE kind != 'transaction')"
    )
    cases, by_subject = _table("cases"), defaultdict(list)
    aggregates = sa.select(cases).where(cases.c.kind != "transaction").order_by(cases.c.id)
    for case in op.get_bind().execute(aggregates).all():
        by_subject[case.period, case.scope, case.key].append(case)
    for group in (group for group in by_subject.values() if len(group) > 1):
        # The highest number stays, so that SQLite never gives a merged one to a new case.
        *merged, kept = group
        for case in merged:
            moved = {"old": case.id, "new": kept.id}
            for table in ("decisions", "findings", "contacts", "leases"):
                _run(f"UPDATE {table} SET case_id = :new WHERE case_id = :old", **moved)
            _run("INSERT INTO merged_cases (number, case_id) VALUES (:old, :new)", **moved)
            _run("DELETE FROM cases WHERE id = :old", old=case.id)
        summary = _summary_of_findings(group) | _summary_of_log(kept.id)
        op.execute(cases.update().where(cases.c.id == kept.id).values(summary))


def _summary_of_findings(group: Sequence[Any]) -> dict[str, Any]:
    flagging = [case for case in group if case.selected] or group
    leading = max(flagging, key=lambda case: case.priority)
    return {
        "kind": group[0].kind,
        "value": max(group, key=lambda case: case.run_id).value,
        "selected": leading.selected,
        "queued": any(case.queued for case in group),
        "reason": leading.reason,
        "priority": leading.priority,
        "stake": max((case.stake for case in flagging if case.stake is not None), default=None),
        "assignee": next((case.assignee for case in group if case.assignee), None),
    }


def _summary_of_log(case_id: int) -> dict[str, Any]:
    """The joined log, replayed in order of time. A deferral does not unsettle a verdict."""
    decisions = _table("decisions")
    own = sa.select(decisions).where(decisions.c.case_id == case_id).order_by(decisions.c.id)
    log = op.get_bind().execute(own).all()
    undone = {entry.undoes_id for entry in log}
    counting = [entry for entry in log if entry.action != "undo" and entry.id not in undone]
    state, verdict = "open", None
    for entry in counting:
        if entry.action in _VERDICTS:
            state, verdict = _VERDICTS[entry.action], entry
        elif entry.action != "defer" or state not in _VERDICTS.values():
            state = _PAUSES[entry.action]
    summary = {
        "state": state,
        "version": len(log),
        "touched": bool(counting),
        "verdict_id": verdict and verdict.id,
        "seconds": sum(entry.seconds or 0 for entry in log) or None,
        "decided_by": None,
        "decided_at": None,
    }
    if verdict and state in _VERDICTS.values():
        summary |= {"decided_by": verdict.who, "decided_at": verdict.at, "value": verdict.figure}
    return summary


def _drop_old_columns() -> None:
    op.drop_index("ix_runs_source", "runs")
    with op.batch_alter_table("runs") as runs:
        runs.drop_column("source")
        runs.alter_column("check", nullable=False)
        runs.alter_column("scope", nullable=False)
    op.create_index("ix_runs_check", "runs", ["check", "period"])
    with op.batch_alter_table("cases") as cases:
        cases.drop_constraint("uq_cases_period", type_="unique")
        for name in ("source", "run_id", "level", "evidence"):
            cases.drop_column(name)
        cases.alter_column("scope", nullable=False, server_default=None)
        cases.create_unique_constraint("uq_cases_period", ["period", "scope", "key", "fingerprint"])
