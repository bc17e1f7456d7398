import os
from pathlib import Path

import pytest

from app.cli.main import run
from core.store.workspace import Workspace
from tests.servers import running_postgres

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of real data and reference answers that lies beside the checkout."""
    if not SHARED.is_dir():
        pytest.skip("../shared, with the real data and reference answers, is absent")
    return SHARED


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI") and not hasattr(report, "wasxfail"):
        report.outcome = "failed"
        report.longrepr = f"A skip fails in CI: {report.longrepr[-1]}"
    return report


@pytest.fixture(autouse=True)
def clean_environment(monkeypatch):
    """A developer's own workspace must never be reached by a test."""
    for name in [name for name in os.environ if name.startswith("VAGLIO_")]:
        monkeypatch.delenv(name)


@pytest.fixture(scope="session")
def postgres():
    with running_postgres() as new_database:
        yield new_database


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request):
    return request.getfixturevalue("postgres")() if request.param == "postgresql" else None


@pytest.fixture
def workspace(tmp_path, database_url):
    """An empty workspace, once on each database."""
    opened = Workspace(tmp_path / "office", create=True, url=database_url)
    yield opened
    opened.close()


@pytest.fixture
def cli(capsys):
    """Run `vaglio` in this process. It must succeed, or with `fails=True` end in a clear error."""

    def invoke(*arguments, fails=False):
        capsys.readouterr()
        with pytest.raises(SystemExit) as ended:
            run([str(argument) for argument in arguments])
        output = capsys.readouterr()
        assert bool(ended.value.code) == fails, output.err + output.out
        return output

    return invoke
