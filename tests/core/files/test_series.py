import numpy as np
import pytest

from core.errors import InputError
from core.files.reader import read_table
from core.files.series import is_serie, read_series


@pytest.fixture
def read(tmp_path):
    def from_text(text, **layout):
        path = tmp_path / "series.csv"
        path.write_text(text.replace("|", "\n") + "\n")
        table = read_table(path)
        return read_series(table, **layout), table.notices

    return from_text


@pytest.mark.parametrize(
    "text",
    [
        "period,01,02|2025-01,1,4|2025-02,2,|2025-04,3,6",
        "date;01;02|30.04.2025;3,0;6|31.01.2025;1;4|28.02.2025;2;",
        "year,month,01,02|2025,1,1,4|2025,2,2,|2025,4,3,6",
        "code,01/31/2025,02/28/2025,04/30/2025|01,1,2,3|02,4,,6",
        "period,01,02,Status|2025-01,1,4,final|2025-02,2,,|2025-04,3,6,provisional",
        "code,2025-01,2025-02,2025-04|01,1,2,3|02,4,,6",
        "period,code,value|2025-01,01,1|2025-01,02,4|2025-02,01,2|2025-04,01,3|2025-04,02,6",
    ],
)
def test_every_layout_gives_the_same_series(read, text):
    wide, _ = read(text)
    assert wide.columns.tolist() == ["01", "02"]
    assert wide.index.astype(str).tolist() == ["2025-01", "2025-02", "2025-03", "2025-04"]
    np.testing.assert_array_equal(wide.T, [[1, 2, np.nan, 3], [4, np.nan, np.nan, 6]])


def test_numeric_codes_name_series_and_other_figures_are_reported_as_unread(read):
    wide, notices = read(
        "period,country,code,value,mass|2024,DE,84,1,11|2024,DE,85,2,12|2025,DE,84,3,13|2025,DE,85,4,14"
    )
    assert wide.to_dict("list") == {"DE / 84": [1, 3], "DE / 85": [2, 4]}
    assert "not read: mass" in notices[-1]


def test_columns_can_be_named(read):
    text = "when,bank,loans,staff|2025Q1,7,10,1|2025Q1,8,20,1|2025Q2,7,30,2"
    wide, _ = read(text, period="when", names=["bank"], value="loans")
    np.testing.assert_array_equal(wide[["7", "8"]], [[10, 20], [30, np.nan]])


def test_dates_take_the_frequency_of_their_spacing(read):
    wide, _ = read("date,a|2024-12-31,1|2025-03-31,2|2025-09-30,3")
    assert wide.index.astype(str).tolist() == ["2024Q4", "2025Q1", "2025Q2", "2025Q3"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("period,a|2025-01,1|2025-01,2", "row 3, column 'period'.*given twice"),
        ("period,a|2025-01,1|2025-02,two|2025-03,3", "row 3, column 'a'"),
        ("period,a|2025-01,1|2025Q2,2", "mixed"),
        ("date,a|2025-01-01,1|2025-01-15,2", "same month"),
        ("period,name,value|2025-01,aa,1|2025-02,,2|2025-03,aa,3", "row 3.*names no series"),
        ("name,01/02/2025,01/03/2025,01/04/2025|aa,1,2,3", "ambiguous"),
        ("name,2025-10,2025-11,2025-12,2025-13|aa,1,2,3,4", "'2025-13' holds figures"),
        ("name,2023,2024,2025|aa,1,2,3|aa,4,5,6", "row 3.*names two rows"),
    ],
)
def test_faults_are_placed(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
@pytest.mark.parametrize("length", [1, 40_000])
def test_a_serie_file_is_known_by_its_content(tmp_path, encoding, length):
    path = tmp_path / "input.txt"
    path.write_text("1 España\r\n48 1986 1\r\n" + "12 13\r\n" * length, encoding)
    assert is_serie(path)
    path.write_text("period,España\n" + "2025-01,1\n" * length, encoding)
    assert not is_serie(path)
