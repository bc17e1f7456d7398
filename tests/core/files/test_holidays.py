import pytest

from core.files.holidays import read_holidays
from tests.builders import refused


def read(tmp_path, text):
    (tmp_path / "days.csv").write_text(text)
    return read_holidays(tmp_path / "days.csv")


@pytest.mark.parametrize(
    "text",
    [
        "date\n2025-12-25\n2025-04-21\n2025-04-21\n",
        "Festa;Giorno\nPasquetta;21/04/2025\nNatale;25/12/2025\n",
        "2025-04-21\n2025-12-25\n",
        "21/04/2025;Pasquetta\n25/12/2025;Natale\n",
    ],
)
def test_dates_are_found_and_sorted(tmp_path, text):
    assert read(tmp_path, text) == ["2025-04-21", "2025-12-25"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("date\n2025-04-21\n2025-05\n", "is not a day"),
        ("date,name\n2025-04-21,a\n,b\n", "row 3"),
        ("date\n01/05/2025\n02/06/2025\n", "ambiguous"),
        ("name\nChristmas\n", "no column 'date'"),
    ],
)
def test_what_is_not_plainly_a_day_is_refused(tmp_path, text, cause):
    with refused(cause):
        read(tmp_path, text)
