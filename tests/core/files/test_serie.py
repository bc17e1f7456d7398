import numpy as np
import pandas as pd
import pytest

from core.errors import InputError
from core.files.list_out import format_list_out, write_list_out
from core.files.serie import read_serie

SERIE = """1 ESPAÑA, EXPORTS / $
6 2020 2
10 11.5 -99999.

1.2D1, 2*13
$INPUT MQ=4 INT2=-2 $
2 0020
3 2021 1
4 2019 1
"""


@pytest.fixture
def read(tmp_path):
    def reader(text, encoding="utf-8"):
        (tmp_path / "serie").write_bytes(text.encode(encoding))
        return read_serie(tmp_path / "serie")

    return reader


def with_namelist(namelist):
    return SERIE.replace("$INPUT MQ=4 INT2=-2 $", namelist)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_series_titles_and_starts(read, encoding, line_end):
    file = read(SERIE.replace("\n", line_end), encoding)
    first, second = file.series
    assert (first.number, first.title) == (1, "ESPAÑA, EXPORTS / $")
    assert (first.start_year, first.start_period, file.frequency) == (2020, 2, 4)
    np.testing.assert_array_equal(first.values, [10, 11.5, np.nan, 12, 13, 13])
    assert (second.title, second.line, list(second.values)) == ("0020", 7, [4, 2019, 1])
    assert bool(file.notices) == (encoding == "cp1252")


@pytest.mark.parametrize(
    "namelist",
    [
        "&INPUT MQ=4, INT2=-2 /",
        " $input mq = 4,int2 = -2,$end",
        "&INPUT\n MQ=4 ! quarterly, 1/4\n INT2=-2 VA=0\n&END",
        "$INPUT MQ=4 INT2=-2$\n$INPUT MQ=4 INT2=-2$",
    ],
)
def test_namelist_forms(read, namelist):
    assert read(with_namelist(namelist)).parameters == {"frequency": 4, "int2": -2}


def test_every_parameter_is_honoured_or_named(read):
    known = "MQ=6 SENS=3 K1=3. K2=3.5 VA=4 INT1=2 INT2=5 INCON=1 IMVX=1"
    file = read(with_namelist(f"$INPUT {known} LAM=0 TH(1)=-.4 OUTDIR='a/b' $"))
    assert file.parameters == {
        **{"frequency": 6, "sensitivity": 3, "k1": 3, "k2": 3.5, "va": 4},
        **{"int1": 2, "int2": 5, "incon": 1, "imvx": 1},
    }
    assert file.unused == ["LAM", "TH(1)", "OUTDIR"]
    assert "LAM, TH(1), OUTDIR" in file.notices[0]


def test_thresholds_need_sens_3(read):
    file = read(with_namelist("$INPUT K1=2 $"))
    assert (file.parameters, file.unused) == ({"frequency": 12}, ["K1"])
    assert "SENS=3" in file.notices[0]


def test_the_frequency_without_a_namelist(read):
    assert "monthly" in read(with_namelist("")).notices[0]
    assert read(with_namelist("").replace("2020 2", "2020 2 4")).frequency == 4


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("11.5", "11.5x", "line 3: “11.5x” is not a number"),
        ("11.5", "11,5", "line 2: NZ is 6, but 7 values.*Commas separate"),
        ("10 11.5", "10,,11.5", "line 3: a value is empty"),
        ("3 2021 1", "4 2021 1", "line 8: NZ is 4, but 3 values"),
        ("6 2020 2", "4 2020 2", "line 2: NZ is 4, but 6 values"),
        ("6 2020 2", "6 2020", "line 2: expected a title and then NZ"),
        ("6 2020 2", "6 2020 7", "line 1: .* starts in period 7, but MQ is 4"),
        ("6 2020 2", "6 2020 2 12", "line 1: .* 12 values a year, but MQ is 4"),
        ("-2 $", "-2", "line 6: the namelist never ends"),
        ("MQ=4 ", "MQ=4 $ ", "line 6: parameters follow"),
        ("MQ=4", "MQ 4", "line 6: “MQ 4” is not a parameter"),
        ("MQ=4", "MQ=5", "line 6: MQ is 5"),
        ("MQ=4", "MQ=4\nVA=3,5", "line 7: VA is “3,5”"),
        ("MQ=4", "MQ=4 MQ=12", "line 6: MQ is given twice"),
        ("2019 1\n", "2019 1\n$INPUT MQ=12 $", "line 10: this namelist differs"),
        (SERIE, "", "there is no series"),
    ],
)
def test_faults_name_the_file_and_line(read, old, new, message):
    with pytest.raises(InputError, match=f"serie: {message}"):
        read(SERIE.replace(old, new))


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match="absent: cannot be read"):
        read_serie(tmp_path / "absent")


def test_list_out_gives_positions_from_one(tmp_path):
    results = pd.DataFrame(
        {
            "verdict": ["accepted", *["likely"] * 5, "unchecked", "possible"],
            "t": [0.1, 6.321, -5.0, 7, 8, np.inf, np.nan, -4.0],
        },
        index=list("abcdefgh"),
    )
    write_list_out(results, tmp_path / "list.out", k1=3.9, k2=4.42)
    assert (tmp_path / "list.out").read_text() == (
        "SERIES\n\n8 K1= 3.900 K2= 4.420\n\n"
        "Likely =\n{ 2, 6.32},{ 3, -5.00},{ 4, 7.00},{ 5, 8.00},\n{ 6, 999999.99},\n\n"
        "Possible =\n{ 8, -4.00},\n\n"
        "NDP Exception =\n{ 7},\n"
    )
    assert "{" not in format_list_out(results[:1], k1=3.9, k2=4.42)
