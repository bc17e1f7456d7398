import zipfile

import pandas as pd
import pytest
from alembic import command
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import select, text

from core.errors import InputError
from core.store.database import REVISIONS, alembic_config
from core.store.models import Base
from core.store.workspace import Workspace
from core.workflow.office import backups, sign_in
from core.workflow.office.accounts import add_user
from core.workflow.office.settings import change_office
from tests.builders import PASSWORD, SUPERVISOR, edited, rule, score, scored_workspace


def triggers(session):
    on_sqlite = session.bind.dialect.name == "sqlite"
    query = (
        "SELECT sql FROM sqlite_master WHERE type = 'trigger'"
        if on_sqlite
        else "SELECT pg_get_triggerdef(t.oid) FROM pg_trigger t JOIN pg_class c ON c.oid = tgrelid "
        "WHERE NOT tgisinternal AND relnamespace = current_schema()::regnamespace"
    )
    return set(session.scalars(text(query)))


def test_the_migrations_build_what_a_new_workspace_has(workspace):
    with workspace.write() as session:
        made = triggers(session)
        Base.metadata.drop_all(session.connection())
        session.execute(text("DELETE FROM alembic_version"))
        command.upgrade(alembic_config(session.connection()), "head")
        assert made and triggers(session) == made
        strictly = {"compare_type": True, "compare_server_default": True}
        context = MigrationContext.configure(session.connection(), opts=strictly)
        assert compare_metadata(context, Base.metadata) == []
        scripts = ScriptDirectory.from_config(alembic_config(session.connection()))
    assert tuple(script.revision for script in scripts.walk_revisions())[::-1] == REVISIONS


def test_a_workspace_from_a_newer_version_is_refused(workspace):
    with workspace.write() as session:
        session.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(InputError, match="newer version of Vaglio"):
        Workspace(workspace.root, url=workspace.url)


def test_a_folder_is_never_opened_with_another_database(tmp_path, postgres):
    url = postgres()
    Workspace(tmp_path / "lite", create=True).close()
    Workspace(tmp_path / "team", create=True, url=url).close()
    for folder, given, words in (
        ("lite", url, "keeps its decisions in SQLite"),
        ("team", None, "keeps its decisions in PostgreSQL"),
        ("team", postgres(), "does not belong"),
        ("new", url, "does not belong"),
        ("new", "mysql://db", "must look like postgresql"),
    ):
        with pytest.raises(InputError, match=words):
            Workspace(tmp_path / folder, create=True, url=given)
    with pytest.raises(InputError, match="no workspace"):
        Workspace(tmp_path / "nowhere")


def contents(workspace):
    skipped = ("events", "sign_ins")
    with workspace.read() as session:
        tables = {
            table.name: session.execute(select(table).order_by(*table.primary_key)).all()
            for table in Base.metadata.sorted_tables
            if table.name not in skipped
        }
    return tables | {"settings": [row for row in tables["settings"] if row.key != "identity"]}


@pytest.mark.parametrize("target", ["sqlite", "postgresql"])
def test_a_backup_restores_whole_on_either_database(workspace, tmp_path, postgres, target):
    scored_workspace(workspace)
    add_user(workspace, SUPERVISOR, "clerk-1", "clerk", PASSWORD)
    change_office(workspace, SUPERVISOR, currency="USD")
    rule(workspace, "big", "correct", note="Già ☎", net_mass=0.1 + 0.2)
    rule(workspace, "other", "query")
    backups.back_up(workspace, SUPERVISOR, tmp_path / "backup.zip")
    url = postgres() if target == "postgresql" else None
    backups.restore(tmp_path / "copy", url, SUPERVISOR, tmp_path / "backup.zip")
    copy = Workspace(tmp_path / "copy", url=url)
    assert contents(copy) == contents(workspace)
    pd.testing.assert_frame_equal(edited(copy), edited(workspace))
    assert sign_in.sign_in(copy, "clerk-1", PASSWORD)
    score(copy)
    assert rule(copy, "small", "confirm").state == "confirmed"
    with pytest.raises(InputError, match="already holds data"):
        backups.restore(copy.root, url, SUPERVISOR, tmp_path / "backup.zip")
    copy.close()


def test_a_backup_taken_during_work_is_one_snapshot(workspace, tmp_path, monkeypatch):
    scored_workspace(workspace)
    opened = zipfile.ZipFile.open

    def decide_between_tables(archive, name, *arguments, **options):
        if name == "tables/decisions.jsonl" and arguments == ("w",):
            rule(workspace, "big", "confirm")
        return opened(archive, name, *arguments, **options)

    monkeypatch.setattr(zipfile.ZipFile, "open", decide_between_tables)
    assert backups.back_up(workspace, SUPERVISOR, tmp_path / "backup.zip")["decisions"] == 0
    assert len(contents(workspace)["decisions"]) == 1


def test_a_damaged_backup_restores_nothing(workspace, tmp_path):
    backups.back_up(scored_workspace(workspace), SUPERVISOR, tmp_path / "whole.zip")
    with (
        zipfile.ZipFile(tmp_path / "whole.zip") as whole,
        zipfile.ZipFile(tmp_path / "cut.zip", "w") as cut,
    ):
        for name in whole.namelist():
            cut.writestr(name, b"" if name == "tables/cases.jsonl" else whole.read(name))
    with pytest.raises(InputError, match="cases is incomplete"):
        backups.restore(tmp_path / "copy", None, SUPERVISOR, tmp_path / "cut.zip")
    assert (
        backups.restore(tmp_path / "copy", None, SUPERVISOR, tmp_path / "whole.zip")["cases"] == 6
    )
