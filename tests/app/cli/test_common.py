import os
import subprocess

import pandas as pd

from tests.builders import regular_trade
from tests.servers import VAGLIO


def test_a_command_finishes_its_work_when_nobody_reads_on(tmp_path):
    """As after `| head`."""
    reading, writing = os.pipe()
    os.close(reading)

    def unread(*arguments):
        command = [*VAGLIO, *arguments, "-w", tmp_path / "office"]
        return subprocess.run(command, stdout=writing, stderr=writing).returncode

    regular_trade().to_csv(tmp_path / "trade.csv", index=False)
    with os.fdopen(writing, "w"):
        assert unread("import", tmp_path / "trade.csv") == 0
        assert unread("completeness", "--out", tmp_path / "rows.csv") == 0
        assert unread("completeness", "--threshold", "nan") == 1
    assert len(pd.read_csv(tmp_path / "rows.csv")) == 8
