import openpyxl
import pandas as pd
import pytest

from core.errors import InputError
from core.files import writer
from core.files.codes import read_labels
from core.files.reader import read_table

TEXTS = [
    "01012100",
    "NA",
    "Città",
    "=1+1",
    "@SUM(A1)",
    "-2+3",
    "+A1",
    "-5",
    'a,"b"',
    "https://example.org",
]
FRAME = pd.DataFrame(
    {"=code": TEXTS, "figure": [0.1 + 0.2, 12_345_678_901_234.0, None, *[-1.5] * 7]}
)


def test_in_a_workbook_text_is_text_and_numbers_are_numbers(tmp_path):
    writer.write_table(FRAME, tmp_path / "out.XLSX")
    texts, figures = openpyxl.load_workbook(tmp_path / "out.XLSX").active.columns
    assert [(cell.value, cell.data_type, cell.hyperlink) for cell in texts] == [
        (t, "s", None) for t in ["=code", *TEXTS]
    ]
    assert [cell.value for cell in figures[1:4]] == [pytest.approx(0.3), 12_345_678_901_234, None]


def test_in_csv_no_text_starts_a_formula_and_our_reader_takes_the_guard_off(tmp_path):
    writer.write_table(FRAME, tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_bytes().startswith(b"\xef\xbb\xbf'=code,")
    back = pd.read_csv(tmp_path / "out.csv", dtype={0: str}, na_values=[""], keep_default_na=False)
    assert back.iloc[3:8, 0].tolist() == ["'=1+1", "'@SUM(A1)", "'-2+3", "'+A1", "-5"]
    assert back["figure"].equals(FRAME["figure"])
    assert read_labels(read_table(tmp_path / "out.csv"), "'=code").to_pylist() == TEXTS


def test_more_rows_than_a_sheet_holds_are_refused_and_the_old_file_stays(tmp_path):
    (path := tmp_path / "out.xlsx").write_text("earlier")
    with pytest.raises(InputError, match=r"1,048,576 rows.*CSV or Parquet"):
        writer.write_table(pd.DataFrame({"n": range(writer.SHEET_ROWS + 1)}), path)
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("out.xlsx", "earlier")]


@pytest.mark.parametrize(
    ("name", "words"),
    [("out.txt", ".csv, .xlsx, .parquet"), ("no/out.csv", "folder does not exist")],
)
def test_a_bad_destination_is_named(tmp_path, name, words):
    with pytest.raises(InputError, match=words):
        writer.write_table(FRAME, tmp_path / name)
