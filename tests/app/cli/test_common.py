import os
import subprocess
import sys

import pandas as pd

from tests.builders import regular_trade


def test_a_command_finishes_its_work_when_nobody_reads_on(tmp_path):
    """As after `| head`."""
    reading, writing = os.pipe()
    os.close(reading)

    def unread(*arguments):
        command = [sys.executable, "-c", "from app.cli.main import main; main()", *arguments]
        run = subprocess.run([*command, "-w", tmp_path / "office"], stdout=writing, stderr=writing)
        return run.returncode

    regular_trade().to_csv(tmp_path / "trade.csv", index=False)
    with os.fdopen(writing, "w"):
        assert unread("import", tmp_path / "trade.csv") == 0
        assert unread("completeness", "--out", tmp_path / "rows.csv") == 0
        assert unread("completeness", "--threshold", "nan") == 1
    assert len(pd.read_csv(tmp_path / "rows.csv")) == 8
