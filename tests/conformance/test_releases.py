"""The two promises: programs written for a release still work, and what it stored still opens."""

import inspect
import json
import sqlite3
from contextlib import closing

import pandas as pd
import pytest
import typer.main

import vaglio
from app.cli.main import command
from app.pages.registry import PAGES
from core.store.workspace import SQLITE_FILE, Workspace
from tests.app.web_client import CSRF, client_of, page_text, sign_in
from tests.conformance.released import KEEPER, RELEASES, unpack_workspace
from tests.old_formats import back_up_as_it_is

RELEASED_PAGES = "/ /review /tune /macro /series /disaggregate /workload /data /office /account"
pytestmark = pytest.mark.parametrize("release", RELEASES)


@pytest.fixture
def stored(shared, release):
    return shared / "released" / release


@pytest.fixture
def restore(cli, database_url, tmp_path, monkeypatch):
    def into_new_folder(backup):
        monkeypatch.setenv("VAGLIO_DATABASE_URL", database_url or "")
        cli("restore", backup, "-w", tmp_path / "restored")
        return tmp_path / "restored"

    return into_new_folder


@pytest.fixture
def as_released(shared, release, tmp_path):
    return unpack_workspace(shared, release, tmp_path)


@pytest.fixture
def folder(as_released, database_url, restore, tmp_path):
    """The released workspace. It reaches PostgreSQL in its own format, and is migrated there."""
    if database_url is None:
        return as_released
    back_up_as_it_is(as_released, tmp_path / "moved.zip")
    return restore(tmp_path / "moved.zip")


def check_exports(cli, folder, stored, origin):
    files = sorted((stored / "expected").glob(f"{origin}-*.parquet"))
    assert len(files) >= 2
    for file in files:
        what, _, period = file.stem.removeprefix(f"{origin}-").partition("-")
        out = folder.parent / file.name
        cli("export", what, "-w", folder, "--out", out, *(["--period", period] if period else []))
        expected, found = pd.read_parquet(file), pd.read_parquet(out)
        pd.testing.assert_frame_equal(found[list(expected)], expected, check_exact=True)


def test_the_workspace_exports_what_it_did(cli, folder, stored):
    check_exports(cli, folder, stored, "workspace")


def test_the_backup_restores_and_exports_what_it_did(cli, restore, stored):
    check_exports(cli, restore(stored / "backup.zip"), stored, "backup")


def test_a_closed_month_becomes_its_first_release(cli, folder, stored):
    (file, *_) = sorted((stored / "expected").glob("workspace-data-*.parquet"))
    month, out = file.stem.removeprefix("workspace-data-"), folder.parent / "out.parquet"
    at = ("-w", folder, "--period", month)
    cli("period", "reopen", "--why", "A late answer", *at)
    expected = pd.read_parquet(file)
    late = folder.parent / "late.csv"
    expected.head(1).assign(id="late").to_csv(late, index=False)
    cli("import", late, "-w", folder)
    cli("score", *at)
    cli("sample", 20, "--top-up", *at)
    cli("export", "data", "--release", 1, "--out", out, *at)
    pd.testing.assert_frame_equal(pd.read_parquet(out), expected, check_exact=True)
    cli("releases", "--out", out, *at)
    (release,) = pd.read_parquet(out).itertuples()
    assert release.reconstructed and release.value == pytest.approx(expected["value"].sum())
    cli("report", "--release", 1, "--out", out.with_suffix(".html"), *at)
    report = out.with_suffix(".html").read_text()
    assert "reconstructed" in report and "scored" not in report.partition("<nav")[0]


def test_every_table_keeps_its_rows(as_released):
    def counts():
        with closing(sqlite3.connect(as_released / SQLITE_FILE)) as database:
            tables = database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
            return {
                name: database.execute(f"SELECT count(*) FROM {name}").fetchone()[0]
                for (name,) in tables.fetchall()
            }

    before = counts()
    Workspace(as_released).close()
    assert before["decisions"] and before.items() <= counts().items()


def test_every_page_and_every_kind_of_case_opens(folder, database_url):
    workspace = Workspace(folder, url=database_url)
    client = client_of(workspace)
    assert sign_in(client, **KEEPER).status_code == 303
    assert set(RELEASED_PAGES.split()) <= set(PAGES)
    for path in PAGES:
        for search in ("", "?period=2026-10"):
            assert "cannot be shown" not in page_text(client, path, search), path
    assert "Starting point" in page_text(client, "/macro")

    def ask(route, filters, **wanted):
        sent = {"filters": {"period": "2026-11", "owner": "@everyone", **filters}, **wanted}
        return client.post(f"/_review/{route}", json=sent, headers=CSRF).json

    # The addresses that the released pages linked to, with the cases that each listed.
    for source, count in {
        "trade value by commodity": 13,
        "forecast: value by trader": 7,
        "forecast: value by commodity and country": 10,
        "forecast: mass by commodity and country": 5,
        "impact: export value by country": 2,
    }.items():
        listed = ask("queue", {"source": source})
        assert listed["total"] == count
        assert ask("open", {}, **listed["rows"][0]["open"])["main"]
    for view in ("open", "corrected", "queried"):
        assert ask("open", {"view": view, "kind": "transaction"})["charts"]
    workspace.close()


def test_every_command_and_flag_is_still_offered(stored):
    for name, flags in json.loads((stored / "interface.json").read_text())["commands"].items():
        found = typer.main.get_command(command)
        for word in name.split():
            found = found.commands[word]
        offered = {flag for p in found.params for flag in (*p.opts, *p.secondary_opts)}
        assert set(flags) <= offered | {"--help"}, name


def test_every_function_takes_the_arguments_that_it_did(stored):
    def written(p):
        stars = {p.VAR_KEYWORD: "**", p.VAR_POSITIONAL: "*"}.get(p.kind, "")
        return stars + p.name + ("" if p.default is p.empty else f"={p.default!r}")

    for name, released in json.loads((stored / "interface.json").read_text())["functions"].items():
        parameters = inspect.signature(getattr(vaglio, name)).parameters.values()
        assert [written(p) for p in parameters if written(p) in released] == released, name
        for position, p in enumerate(parameters):
            if written(p) not in released:  # a new one is optional, and displaces no other
                assert p.default is not p.empty, name
                assert p.kind == p.KEYWORD_ONLY or position >= len(released), name
