"""Migrations on databases that hold people's work."""

import pytest
import sqlalchemy as sa
from alembic.migration import MigrationContext
from alembic.operations import Operations
from sqlalchemy.exc import IntegrityError

from core.errors import InputError
from core.store.models import Lease, now
from tests.builders import edited, rule, scored_workspace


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
