import shutil

import pytest

from core.store.workspace import Workspace
from tests.builders import deliver
from tests.core.workflow.checks.series.trade import months_of_trade


@pytest.fixture
def empty(tmp_path):
    opened = Workspace(tmp_path / "office", create=True)
    yield opened
    opened.close()


@pytest.fixture(scope="session")
def imported_trade(tmp_path_factory):
    opened = Workspace(tmp_path_factory.mktemp("series") / "office", create=True)
    deliver(opened, months_of_trade())
    opened.close()
    return opened.root


@pytest.fixture
def trade(imported_trade, tmp_path):
    opened = Workspace(shutil.copytree(imported_trade, tmp_path / "office"))
    yield opened
    opened.close()
