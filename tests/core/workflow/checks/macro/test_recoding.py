import pandas as pd
import pytest

from core.errors import InputError
from core.workflow.checks.macro.estimates import Basis
from core.workflow.checks.macro.recoding import Recoding
from core.workflow.checks.macro.sources import estimates_of
from core.workflow.disaggregation.trade import TradeTotal, monthly_totals, split_codes
from core.workflow.office.code_lists import load_correspondence
from tests.builders import SUPERVISOR, deliver

pytestmark = pytest.mark.parametrize("database_url", [None])

# Two codes merge into a third in another chapter, one is split, and one stays.
DECEMBER = {"01011000": 1, "01012000": 2, "03031000": 40, "04041000": 500}
JANUARY = {"02021000": 4, "03031100": 10, "03031200": 31, "04041000": 510}
CHANGES = """year,old,new
2025,01011000,02021000
2025,01012000,02021000
2025,03031000,03031100
2025,03031000,03031200
"""


def load_changes(workspace, text=CHANGES):
    path = workspace.root.parent / "changes.csv"
    path.write_text(text)
    load_correspondence(workspace, SUPERVISOR, path)


@pytest.fixture
def office(workspace):
    rows = [
        (f"{period}-{code}", period, "export", code, "DE", "T1", value, 1)
        for period, values in (("2024-11", DECEMBER), ("2024-12", DECEMBER), ("2025-01", JANUARY))
        for code, value in values.items()
    ]
    names = ["id", "period", "flow", "commodity", "country", "trader", "value", "net_mass"]
    deliver(workspace, pd.DataFrame(rows, columns=names))
    return workspace


def test_expectations_follow_a_merger_and_a_split_is_told(office):
    def expected(level, **basis):
        estimates = estimates_of(office, SUPERVISOR, Basis(**basis))
        table = estimates.table[estimates.table["expected"] > 0]
        return dict(zip(table[level], table["expected"], strict=True)), estimates.cautions

    assert expected("commodity") == (DECEMBER, ())
    load_changes(office)
    figures, (caution,) = expected("commodity")
    assert figures == {"02021000": 3, "03031000": 40, "04041000": 500}
    assert "03031000 in 2025" in caution
    assert expected("chapter", by="country-chapter") == ({"02": 3, "03": 40, "04": 500}, ())
    assert expected("country", by="country") == ({"DE": 543}, ())
    assert expected("commodity", period="2024-12") == (DECEMBER, ())


def test_an_indicator_is_totalled_under_the_latest_codes(office):
    def totals(text):
        total = TradeTotal.parse(text)
        return monthly_totals(office, SUPERVISOR, total).tolist(), len(split_codes(office, total))

    load_changes(office)
    assert totals("commodity=02021000") == totals("flow=export,chapter=02") == ([3, 3, 4], 0)
    assert totals("heading=0303") == ([40, 40, 41], 0)
    assert totals("commodity=03031100") == ([0, 0, 10], 1)
    assert totals("all") == ([543, 543, 555], 0)
    with pytest.raises(InputError, match="now come under 02021000"):
        totals("commodity=01011000")


def test_codes_are_followed_through_several_years_and_may_be_used_again(workspace):
    load_changes(workspace, "year,old,new\n2024,11111111,22222222\n2025,22222222,11111111\n")
    recoding = Recoding.between(workspace, "2023-06", "2025-06")
    assert recoding.moves("2024-06", "commodity") == {"22222222": "11111111"}
    assert recoding.moves("2023-06", "commodity") == {"22222222": "11111111"}
    assert recoding.moves("2025-01", "commodity") == {}
