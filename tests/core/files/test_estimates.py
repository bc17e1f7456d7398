import pytest

from core.errors import InputError
from core.files.estimates import Layout, guess_layout, header_of, read_estimates
from core.files.reader import read_table


@pytest.fixture
def table(tmp_path):
    def read(text):
        (tmp_path / "t.csv").write_text(text)
        return read_table(tmp_path / "t.csv")

    return read


def test_nested_labels_are_guessed_to_be_levels_and_the_others_items(table):
    rows = [
        f"2025Q1,{town},{crop},{town[0]},1.5\n"
        for town in ("Aa", "Ab", "Ba", "Bb", "Ca", "Cb")
        for crop in ("rye", "oats")
    ]
    layout = guess_layout(table("Quarter,town,crop,county,tonnes\n" + "".join(rows)))
    assert (layout.levels, layout.items) == (["county", "town"], ["crop"])
    assert (layout.period, layout.columns) == ("Quarter", {"observed": "tonnes"})


def test_rows_keep_their_numbers_codes_their_zeros_and_results_their_names(table):
    text = "Category;category;Current;Previous;note\n01;x;1,5;2;a\n\n02;y;;3,25;b\n"
    frame, layout = read_estimates(table(text), Layout(["Category", "category"]))
    assert list(frame.index) == [2, 4]
    assert list(frame) == ["Category", "category_input", "observed", "expected", "note_input"]
    assert list(frame["Category"]) == ["01", "02"]
    assert list(frame["expected"]) == [2, 3.25]
    assert layout.columns == {"observed": "Current", "expected": "Previous"}
    assert (header_of("note_input"), header_of("farm_input")) == ("note", "farm_input")


@pytest.mark.parametrize(
    ("text", "periods"),
    [
        ("year,quarter,area,n\n2024,4,a,1\n2025,1,a,2\n", ["2024Q4", "2025Q1"]),
        ("year,month,area,n\n2024,12,a,1\n2025,1,a,2\n", ["2024-12", "2025-01"]),
        ("date,area,n\n2024-10-01,a,1\n2025-01-01,a,2\n", ["2024Q4", "2025Q1"]),
    ],
)
def test_periods_are_read_with_the_guessed_layout_or_with_none(table, text, periods):
    for period in (None, guess_layout(table(text)).period):
        frame, _ = read_estimates(table(text), Layout(["area"], period=period))
        assert list(frame["period"]) == periods


@pytest.mark.parametrize(
    ("text", "layout", "message"),
    [
        ("area,observed\na,1\nb,1x\n", Layout(["area"]), "row 3, column 'observed'"),
        ("area,one,two\na,1,2\n", Layout(["area"]), "which column holds the estimates"),
        ("area,observed\na,1\n", Layout(["state"]), "no column 'state'"),
        ("area,observed\na,1\n", Layout(["area"], ["area"]), "two parts"),
        ("area,observed\na,1\n", Layout(["area"], columns={"size": "area"}), "not a role"),
        ("period,area,observed\n2025,a,1\n,b,2\n", Layout(["area"]), "row 3, column 'period'"),
    ],
)
def test_a_table_that_cannot_be_read_is_refused_with_its_place(table, text, layout, message):
    with pytest.raises(InputError, match=message):
        read_estimates(table(text), layout)
