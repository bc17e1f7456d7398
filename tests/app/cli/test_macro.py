import numpy as np
import pandas as pd
import pytest

import vaglio
from core.store.workspace import Workspace
from core.workflow.demo.macro import farm_survey
from tests.builders import queued, scored_workspace

LEVELS = ("--item", "crop", "--level", "area", "--level", "district")
CUTOFFS = {"total": 0.25, "area": 1.75, "district": 15}
CUT = [part for level, size in CUTOFFS.items() for part in ("--cutoff", f"{level}={size}")]
SHAPE = {"levels": ["area", "district"], "item": "crop"}
SCORES = ["score_total", "score_area", "score_district"]


@pytest.fixture
def survey():
    return farm_survey().reset_index(drop=True)


@pytest.fixture
def run(cli, tmp_path):
    """Run a command on a table; the result is its output file, with what it printed."""

    def invoke(command, table, *flags, fails=False):
        path, out = tmp_path / "farms.csv", tmp_path / "out.parquet"
        path.write_text(table if isinstance(table, str) else table.to_csv(index=False))
        printed = cli(command, path, *flags, "--out", out, fails=fails)
        return printed.err if fails else (pd.read_parquet(out), printed.out)

    return invoke


@pytest.mark.parametrize(
    ("flags", "arguments"),
    [
        ("", {}),
        ("--measure se --only-increases", {"measure": "se", "only_increases": True}),
        ("--scale se --se-multiple 2", {"scale": "se", "se_multiple": 2}),
        ("--minimum Farms=20 --category 110", {"minimums": {"farms": 20}, "categories": ["110"]}),
        ("--expectation peers --median-level area", {"expected": None, "median_level": "area"}),
    ],
)
def test_macro_flags_reach_the_edit(run, survey, flags, arguments):
    result, _ = run("macro", survey, *LEVELS, *CUT, *flags.split())
    wanted = vaglio.hierarchical_edit(survey, **SHAPE, cutoffs=CUTOFFS, **arguments)
    columns = [*SCORES, "category", "selected"]
    pd.testing.assert_frame_equal(result[columns], wanted[columns])
    assert result["selected"].any()


def test_a_large_new_estimate_is_shown_before_the_selection_and_can_join_it(run):
    table = "category,note,now,then\nA,x,100,100\nA,y,900,0\nB,z,50,100\nB,w,150,100\n"
    flags = "--level category --level note --observed now --expected then --cutoff total=1"
    flags = [*flags.split(), "--cutoff", "category=1", "--cutoff", "note=-20:"]
    result, printed = run("macro", table, *flags)
    assert list(result)[:4] == ["category_input", "note_input", "now", "then"]
    assert list(result["selected"]) == [False, False, True, False]
    assert printed.index("NOT SELECTED") < printed.index("900.00") < printed.index("Selected,")
    result, _ = run("macro", table, *flags, "--select-incomplete", "--add", "A / x")
    assert list(result["selected"]) == [True, True, True, False]


@pytest.mark.parametrize("row", ["", "2025,coffee,0", "2025,coffee,9"])
@pytest.mark.parametrize(("command", "column"), [("macro", "selected"), ("hb", "collapsed")])
def test_a_lost_estimate_is_selected_and_named_first(run, command, column, row):
    rows = [f"2024,g{n},100\n2025,g{n},{100 + n**3}" for n in range(9)]
    table = "\n".join(["period,goods,value", *rows, "2024,coffee,9000", row])
    result, printed = run(command, table, "--level", "goods")
    assert result.set_index("goods").loc["coffee", column]
    assert printed.partition("--\n")[2].split()[0] == "coffee"
    assert "collapsed" not in run(command, table, "--level", "goods", "--no-falls")[0]


def test_limits_that_no_fall_can_pass_are_warned_of(cli, tmp_path):
    path = tmp_path / "goods.csv"
    path.write_text("goods,observed,expected\ncoffee,0,50\nsoy,300,30\nrice,21,20\noats,9,1\n")

    def told(total, goods):
        cutoffs = "--cutoff", f"total={total}", "--cutoff", f"goods={goods}"
        return cli("macro", path, "--level", "goods", *cutoffs)

    for printed in (told(1, 100), told(50, 10), told(1, ":10")):
        assert "No fall can pass" in printed.err
        assert printed.out.index("NOT SELECTED") < printed.out.index("coffee")
    assert "No fall" not in told(49, "-99:300").err
    assert "No fall can pass" in cli("hb", path, "--level", "goods", "--fences", "resistant").err


def test_a_ratio_is_combined_with_its_numerator_and_denominator(run):
    table = "area,y,z,y0,z0\na,60,30,20,10\nb,22,30,20,30\nc,0,0,10,10\n"
    flags = "--level area --observed y --expected y0 --column observed_denominator=z"
    flags += " --column expected_denominator=z0 --combine ellipsoid --over ratio --above 1"
    flags += " --radius ratio=20 --radius numerator=-50:100 --radius denominator=-50:100"
    result, _ = run("macro", table, *flags.split())
    # In a, both parts tripled and the ratio hides it. In c there is no ratio.
    assert list(result["combined"]) == pytest.approx([8**0.5, np.hypot(0.5, 0.1), 8**0.5])
    assert list(result["selected"]) == [True, False, True]
    result, _ = run("macro", table, *flags.split(), "--at", "total")
    parts = result.loc[0, ["ratio_score", "numerator_score", "denominator_score"]]
    assert list(parts) == pytest.approx([100 * (90 / 70 - 1), 80, 40])


def test_a_version_holds_its_expectation_window_and_combination(cli, run, tmp_path):
    Workspace(tmp_path / "office", create=True).close()
    rng = np.random.default_rng(0)
    rows = [f"{year},g{n},{rng.lognormal(5):.1f}" for year in range(2018, 2026) for n in range(20)]
    table, kept = (
        "\n".join(["period,goods,value", *rows]),
        ("--level", "goods", "-w", tmp_path / "office"),
    )
    flags = "--expectation median --window 5 --combine maximum --above 60 --save One --why Test"
    first, _ = run("macro", table, *kept, *flags.split())
    again, printed = run("macro", table, *kept, "--saved")
    pd.testing.assert_frame_equal(again, first)
    assert "with a window of 5" in printed
    other, printed = run(
        "macro", table, *kept, "--saved", "--expectation", "previous", "--combine", "none"
    )
    assert "combined" not in other and "the previous period." in printed
    assert "median" in run("macro", table, "--level", "goods", "--expectation", "best")[1]


def test_ratios_and_supplied_targets(run, tmp_path):
    table = "area,y,z,y0,z0\na,30,10,20,10\nb,10,10,20,30\n"
    flags = ["--level", "area", "--observed", "y", "--expected", "y0"]
    ratio = ["--column", "observed_denominator=z", "--column", "expected_denominator=z0"]
    result, _ = run("macro", table, *flags, *ratio)
    assert list(result["score_total"]) == pytest.approx([25, 50])  # 50/40 and 30/20, against 1
    (tmp_path / "targets.csv").write_text("area,y0\n,200\n")
    for text, more in (
        (table, ["--targets", tmp_path / "targets.csv"]),
        (table + ",,,200,\n", ["--target-rows"]),
    ):
        assert list(run("macro", text, *flags, *more)[0]["score_total"]) == pytest.approx([5, -5])


def test_combined_scores_sensitivity_and_reports(run, survey, tmp_path):
    flags = "--combine ellipsoid --radius estimate=-30:50 --radius se=:60 --above 1 --basic"
    flags += " --sensitivity 1 --relative-to area --minimum sensitivity=0.01 --totals area"
    files = ["--curve", tmp_path / "curve.csv", "--bias", tmp_path / "bias.csv"]
    result, printed = run("macro", survey, *LEVELS, *CUT, *flags.split(), *files)
    own = 100 * (survey["observed"] / survey["expected"] - 1)
    error = 100 * (survey["observed_se"] / survey["expected_se"] - 1)
    distance = np.hypot(own / np.where(own < 0, 30, 50), error.clip(lower=0) / 60)
    share = survey[["observed", "expected"]].max(axis=1)
    share /= survey.groupby(["crop", "area"])["expected"].transform("sum")
    assert list(result["selected"]) == list((distance > 1) & (share >= 0.01) & np.isfinite(own))
    assert {"robust_z", "weighted_score"} <= set(result)
    assert "Mean bias, total" in printed
    assert "Totals, largest gap first" in printed
    assert len(pd.read_csv(tmp_path / "bias.csv")) == 6 + 30 + 360
    assert pd.read_csv(tmp_path / "curve.csv").groupby("score")["benefit"].max().eq(1).all()

    result, _ = run("macro", survey, *LEVELS, "--combine", "maximum", "--over", "items")
    largest = result["score_district"].abs().groupby(result["district"]).transform("max")
    np.testing.assert_allclose(result["combined"], largest)


@pytest.mark.parametrize(
    ("flags", "arguments"),
    [
        ("-u 0.5 --alpha 3 --quartiles type6", {"u": 0.5, "alpha": 3, "quartiles": "type6"}),
        ("--variant all-items --selections 9", {"variant": "all_items", "selections": 9}),
        ("--hybrid --median-level area", {"hybrid": True, "median_level": "area"}),
        (
            "--ratio current --column observed_denominator=farms",
            {"ratio": "current", "expected": "farms"},
        ),
    ],
)
def test_hb_flags_reach_the_edit(run, survey, flags, arguments):
    result, _ = run("hb", survey, *LEVELS, *flags.split())
    columns = ["score", "lower", "upper", "flagged"]
    wanted = vaglio.hb_edit(survey, **SHAPE, **arguments)
    pd.testing.assert_frame_equal(result[columns], wanted[columns])


def test_hb_takes_plain_pairs_and_lists_what_it_cannot_check(run):
    rows = [f"a,{100 + n},100" for n in range(8)] + ["a,900,100", "a,-5,100", "b,1,2"]
    table = "\n".join(["kind,current,previous", *rows])
    for flags in ([], ["--fences", "resistant", "--alpha", "30"]):
        result, printed = run("hb", table, "--group", "kind", *flags)
        assert list(result["row"][result["flagged"]]) == ["10"]
        assert len(result) == 11
        assert "group too small" in printed
        assert ("mixed signs" in printed) == (not flags)


LONG = "period,state,region,n\n2024,A,x,1\n2024,A,y,2\n2025,A,x,3\n2025,A,y,4\n"


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        (
            LONG + "2025,B,x,5\n",
            "",
            "farms.csv: region 'x' is under more than one state: 'A' (row 4) and 'B' (row 6)",
        ),
        (LONG + "2025,A,y,5\n", "", "rows 5, 6"),
        (LONG + "2025,,z,5\n", "", "'state' is empty in row 6"),
        (LONG, "--period 2023", "from 2024 to 2025"),
        (LONG, "--expectation forecast", "needs 3 earlier periods"),
        (LONG, "--cutoff state=wide", "not a number"),
        (LONG, "--cutoff county=1", "unknown 'county'"),
        (LONG, "--measure se", "standard errors"),
        (LONG, "--by country", "workspace's trade"),
        (LONG, "--add z", "like 'A / x'"),
        (LONG, "--queue", "-w DIR"),
    ],
)
def test_bad_input_is_named(run, text, flags, message):
    levels = ["--level", "state", "--level", "region"]
    assert message in run("macro", text, *levels, *flags.split(), fails=True)


def test_cases_and_versions_from_the_trade_and_from_a_file(cli, run, survey, tmp_path):
    office = scored_workspace(Workspace(tmp_path / "office", create=True))
    trade = ("macro", "-w", office.root, "--by", "country")
    cli(
        *trade, "--cutoff", "total=5", "--cutoff", "country=200", "--save", "One", "--why", "A test"
    )
    assert queued(office, kind="estimate") == []
    assert "version in force, One" in cli(*trade, "--queue").err
    assert queued(office, kind="estimate") == ["export / NA"]

    kept = (*LEVELS, "-w", office.root, "--period", "2025")
    first, _ = run("macro", survey, *kept, *CUT, "--save", "Two", "--why", "A test")
    second, _ = run("macro", survey, *kept, "--saved", "--queue", "--minimum", "farms=0")
    assert first["selected"].equals(second["selected"])
    assert len(queued(office, period="2025")) == first["selected"].sum()
    office.close()
