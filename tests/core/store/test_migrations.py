"""Migrations on databases that hold people's work."""

import pytest
import sqlalchemy as sa
from alembic import command
from alembic.migration import MigrationContext
from alembic.operations import Operations
from sqlalchemy.exc import DatabaseError, IntegrityError

from core.errors import InputError
from core.store.database import alembic_config
from core.store.models import Base, Lease, Setting, now
from core.store.workspace import Workspace
from core.workflow.release.case_export import export_cases
from core.workflow.release.exports import export_decisions
from core.workflow.review.case_file import open_case
from tests.builders import JUNE, SUPERVISOR, edited, queued, rule, scored_workspace


def test_a_migration_can_rebuild_cases_under_their_decisions(workspace):
    rule(scored_workspace(workspace), "big", "correct", net_mass=500)
    with workspace.database.restructure() as session:
        operations = Operations(MigrationContext.configure(session.connection()))
        recreate = "always" if workspace.database.is_sqlite else "auto"
        with operations.batch_alter_table("cases", recreate=recreate) as cases:
            cases.add_column(sa.Column("added", sa.Text()))
    assert edited(workspace).loc["big", "net_mass"] == 500
    with pytest.raises(IntegrityError), workspace.write() as session:
        session.add(Lease(who="nobody", case_id=10**6, until=now()))


def test_a_migration_that_would_orphan_a_decision_changes_nothing(workspace):
    rule(scored_workspace(workspace), "big", "correct", net_mass=500)
    with pytest.raises((InputError, IntegrityError)), workspace.database.restructure() as session:
        session.execute(sa.text("DELETE FROM cases"))
    assert edited(workspace).loc["big", "net_mass"] == 500


def in_format_0001(workspace, **rows):
    """Replace the database by one that the first release could have written, and open it anew."""
    with workspace.database.restructure() as session:
        connection, schema = session.connection(), sa.MetaData()
        identity = session.execute(sa.select(Setting.__table__)).mappings().all()
        Base.metadata.drop_all(connection)
        session.execute(sa.text("DELETE FROM alembic_version"))
        command.upgrade(alembic_config(connection), "0001")
        schema.reflect(connection)
        for name, listed in {"settings": identity, **rows}.items():
            for row in listed:
                connection.execute(schema.tables[name].insert().values(row))
    return Workspace(workspace.root, url=workspace.url)


BY = {"who": "clerk-1", "at": now()}


def old_run(number, method, flow=None):
    source = f"{method}: {flow + ' ' if flow else ''}value by country"
    inputs = {"strata": "country", "flow": flow}
    about = {"parameters": {"method": method}, "inputs": inputs, "summary": {}}
    return {"id": number, "source": source, "period": JUNE, **about, **BY}


def old_case(number, run, key, value, **more):
    subject = {"period": JUNE, "kind": "series", "key": key, "fingerprint": 0, "value": value}
    finding = {"run_id": run["id"], "reason": run["parameters"]["method"], "priority": 10 - number}
    flags = {"selected": True, "queued": True}
    return {"id": number, "source": run["source"], **subject, **finding, **flags, **more}


def old_entry(number, case, action, **more):
    entry = {"id": number, "case_id": case, "batch": f"batch-{number}", "action": action}
    return {**entry, "needs_approval": False, "note": f"Note {number}", **BY, **more}


def test_the_three_cases_of_one_figure_become_one_with_every_decision(workspace):
    runs = [old_run(1, "forecast"), old_run(2, "terror"), old_run(3, "impact", "export")]
    cases = [
        *(old_case(n + 1, run, "export / NA", 100 + n) for n, run in enumerate(runs)),
        old_case(4, runs[0], "export / DE", 7, selected=False, assignee="clerk-2"),
        old_case(5, runs[1], "export / DE", 7),
    ]
    entries = [
        old_entry(1, 1, "confirm"),
        old_entry(2, 2, "defer"),
        old_entry(3, 3, "report_error"),
        old_entry(4, 3, "undo", undoes_id=3),
        old_entry(5, 4, "query"),
    ]
    asked = {"party": "customs", "person": "", "question": "Why?", "batch": "batch-5"}
    opened = in_format_0001(
        workspace,
        runs=runs,
        cases=cases,
        decisions=entries,
        contacts=[{"id": 1, "period": JUNE, "case_id": 4, **asked, **BY}],
        leases=[{"who": "clerk-1", "case_id": 1, "until": now()}],
    )
    table = export_cases(opened, SUPERVISOR, JUNE)
    assert table[["id", "state", "priority", "checks", "value"]].to_numpy().tolist() == [
        ["export / NA", "confirmed", 9, "forecast;terror;impact", 100],
        ["export / DE", "queried", 5, "terror", 7],
    ]
    assert table["assignee"][1] == "clerk-2"
    log = export_decisions(opened, SUPERVISOR, None)
    old = [cases[entry["case_id"] - 1] for entry in entries]
    assert log["check"].tolist() == [case["source"] for case in old]
    assert log["declared_value"].tolist() == [case["value"] for case in old]
    for number in (1, 2, 3):  # the addresses of all three lead to the one
        file = open_case(opened, SUPERVISOR, number, lease=False)
        assert (file.case.id, file.outcome.state, file.case.version) == (3, "confirmed", 4)
        assert [entry.note for entry in file.log] == [f"Note {n}" for n in (1, 2, 3, 4)]
    assert open_case(opened, SUPERVISOR, 4, lease=False).contacts[0].question == "Why?"
    with pytest.raises(DatabaseError, match="append-only"), opened.write() as session:
        session.execute(sa.text("DELETE FROM decisions"))
    opened.close()


def test_a_stranded_sample_returns_to_the_queue(workspace):
    record = {"period": JUNE, "kind": "transaction", "source": "prices", "fingerprint": 1}
    stranded = {**record, "selected": False, "queued": False, "inclusion": 0.1}
    opened = in_format_0001(
        workspace, cases=[{**stranded, "key": "back"}, {**stranded, "key": "gone", "lapsed": True}]
    )
    assert queued(opened) == ["back"]
    opened.close()
