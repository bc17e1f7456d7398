import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sqlalchemy import select

import vaglio
from core.errors import Conflict, InputError
from core.methods.micro.parameters import Override, Parameters
from core.methods.micro.risk.kinds import DEFAULT_RATES
from core.store.models import Case, Finding
from core.store.month_files import group_count
from core.store.workspace import Workspace
from core.workflow.checks.prices import domains, scoring
from core.workflow.checks.prices.difference import Difference, difference_of
from core.workflow.checks.prices.evidence import assess, reference_prices
from core.workflow.checks.prices.status import run_status
from core.workflow.office.code_lists import load_correspondence
from tests.builders import (
    FLAGGED,
    JUNE,
    SUPERVISOR,
    case_file,
    deliver,
    queued,
    random_trade,
    rule,
    score,
    scored_workspace,
    steady_trade,
)
from tests.plain import assert_agree, plain_scores


@pytest.fixture
def small_row_groups(monkeypatch):
    """Months of every layout from one row group to sixty-four, some of the groups empty."""
    monkeypatch.setattr("core.store.month_files._GROUP_ROWS", 20)
    assert (group_count(15), group_count(130), group_count(900)) == (1, 8, 64)


@pytest.mark.parametrize(
    ("settings", "plain"),
    [
        ({}, {}),
        ({"quantile": "sas"}, {"method": "averaged_inverted_cdf"}),
        ({"window": 5, "min_count": 4, "c": 0}, {"window": 5, "min_count": 4, "c": 0}),
    ],
)
def test_stored_months_score_like_the_plain_formulas(workspace, small_row_groups, settings, plain):
    frame = random_trade(3, commodities=40)
    deliver(workspace, frame.iloc[:3900])
    deliver(workspace, frame.iloc[3900:], "late.csv")
    assert_agree(score(workspace, **settings), plain_scores(frame, JUNE, **plain))


@pytest.mark.parametrize("rule", ["hyperbola", "risk"])
def test_stored_scores_are_read_back_whole(workspace, rule):
    deliver(workspace, random_trade(4))
    scores = score(workspace, rule=rule)
    assert scores["suspicion"].isna().any() and scores["level"].isna().any()
    stored = scoring.read_scores(workspace.root / run_status(workspace, JUNE).run.path)
    pd.testing.assert_frame_equal(stored, scores, check_exact=True, check_categorical=False)


def test_the_risk_rule_is_the_same_stored_as_in_python(workspace, small_row_groups):
    frame = random_trade(4)
    deliver(workspace, frame)
    expected = vaglio.score_transactions(frame, rule="risk")
    np.testing.assert_allclose(
        score(workspace, rule="risk")["priority"], expected["priority"], rtol=1e-6
    )


def test_the_review_page_sees_the_numbers_of_the_run(workspace, small_row_groups):
    deliver(workspace, random_trade(7))
    scores = score(workspace, quantile="sas", overrides=(Override("import", None, 2, 5, 5),))
    reference = reference_prices(workspace, JUNE)
    for row in scores[scores["reason"] == "price"].head(12).itertuples():
        found = assess(reference, case_file(workspace, row.id).record)
        assert (found.domain.level, len(found.domain.members)) == (row.level, row.count)
        assert (found.lower, found.suspicion) == pytest.approx((row.lower, row.suspicion))


def test_a_run_records_its_parameters_inputs_and_tables(workspace):
    deliver(workspace, steady_trade())
    score(workspace, d=50_000)
    run = run_status(workspace, JUNE).run
    assert (run.parameters["d"], run.inputs["window"], run.inputs["window_rows"]) == (
        50_000,
        [1, 2],
        90,
    )
    (table,) = run.summary["tables"]
    assert table["price_by_level"] == {"trader": 4, "country": 0, "commodity": 0}
    assert table["records_by_band"] == [42, 2, 1, 1, 1]
    assert table["price_by_band"] == [0, 1, 1, 1, 1]
    deliver(workspace, steady_trade().iloc[[0]].assign(id="late"), "late.csv")
    assert run_status(workspace, JUNE).stale


def test_a_new_run_drops_only_cases_that_nobody_touched(workspace):
    scored_workspace(workspace)
    assert queued(workspace) == FLAGGED
    rule(workspace, "small", "confirm")
    rule(workspace, "twin-2", "defer")
    score(workspace, d=1_000_000)
    assert set(queued(workspace, "all")) == {"big", "twin-1", "twin-2", "small", "empty"}
    score(workspace)
    assert queued(workspace) == ["big", "twin-1", "other", "empty"]
    assert queued(workspace, "decided") == ["small"]


def test_intervals_come_from_raw_records_not_corrected_ones(workspace):
    before = score(scored_workspace(workspace))
    for key in ("5-0", "5-3", "5-6", "5-9"):
        rule(workspace, key, "correct", period="2025-05", value=1)
    pd.testing.assert_frame_equal(score(workspace), before)


def test_a_run_over_records_that_changed_meanwhile_is_refused(workspace):
    deliver(workspace, steady_trade())
    scored = scoring.score(workspace, SUPERVISOR, None, Parameters())
    deliver(workspace, steady_trade().assign(value=3), "anew.csv", replace=True)
    with pytest.raises(Conflict, match="Score it again"):
        scoring.store_run(workspace, SUPERVISOR, scored)


def test_a_record_has_the_first_reason_that_applies(workspace):
    deliver(workspace, steady_trade().assign(units=10))
    weights = {"01012100": (50, None), "84713000": (None, 1)}
    reasons = score(workspace, special=("8471",), unit_weights=weights, d=500_000).set_index("id")[
        "reason"
    ]
    assert reasons[["empty", "6-2", "big", "small"]].tolist() == [
        "special",
        "special",
        "price",
        "unit_weight",
    ]
    assert pd.isna(reasons["6-0"])


def test_the_most_specific_cutoffs_apply(workspace):
    frame = random_trade(8)
    deliver(workspace, frame)
    cutoffs = {("import", None): (1, 50, 5), (None, "08"): (0.1, 9, 9), ("import", "08"): (2, 1, 1)}
    scores = score(workspace, overrides=tuple(Override(*k, *v) for k, v in cutoffs.items()))
    is_import, in_chapter = (
        scores["flow"] == "import",
        scores["commodity"].astype(str).str[:2] == "08",
    )
    for rows, setting in (
        (is_import & ~in_chapter, (1, 50, 5)),
        (~is_import & in_chapter, (0.1, 9, 9)),
        (is_import & in_chapter, (2, 1, 1)),
        (~is_import & ~in_chapter, ()),
    ):
        assert_agree(scores[rows], plain_scores(frame, JUNE, *setting)[rows])


def test_the_error_to_leave_holds_in_each_chapter_with_no_case_to_spare(workspace):
    deliver(workspace, random_trade(9))
    scores = score(workspace, rule="risk", leave=2000)
    for _, chapter in scores.groupby(scores["commodity"].astype(str).str[:2]):
        left = chapter.loc[~chapter["selected"], "priority"].sum()
        least = chapter.loc[chapter["reason"] == "price", "priority"].min()
        assert left <= 2000
        assert np.isnan(least) or left + least > 2000


def test_error_rates_are_learnt_from_earlier_finished_months_only(workspace):
    def rates(period, **setting):
        parameters = Parameters(rule="risk", **setting)
        return scoring.score(workspace, SUPERVISOR, period, parameters).inputs["error_rates"]

    scored_workspace(workspace)
    deliver(workspace, steady_trade().iloc[:42].assign(period="2025-07"), "july.csv")
    for key in FLAGGED[:-1]:
        assert rates("2025-07") == DEFAULT_RATES
        rule(workspace, key, "correct", net_mass=case_file(workspace, key).case.net_mass * 10)
    rule(workspace, "empty", "confirm")
    assert rates("2025-07")["mass_div10"] > 1.5 * DEFAULT_RATES["mass_div10"]
    assert rates("2025-07", window=1) == rates("2025-07")
    assert rates(JUNE) == DEFAULT_RATES


def test_a_new_code_pools_its_predecessors_over_two_changes(workspace, tmp_path, small_row_groups):
    frame = random_trade(10, commodities=6)
    a, b, c, d, e, f = sorted(frame["commodity"].unique())
    changes = [
        (20232024, a, b),
        (20242025, b, c),
        (20242025, d, c),
        (20242025, d, d),
        (20242025, d, e),
        (20242025, e, f),
    ]
    pd.DataFrame(changes, columns=["Period", "Origin code", "Destination code"]).to_csv(
        tmp_path / "changes.csv", index=False
    )
    deliver(workspace, frame)
    load_correspondence(workspace, SUPERVISOR, tmp_path / "changes.csv")
    scores, year = score(workspace), frame["period"].str[:4]
    sources = {
        a: {"2023": [a], "2024": [a]},
        b: {"2023": [a, b], "2024": [b]},
        c: {"2023": [a, b, c, d], "2024": [b, c, d]},
        d: {"2023": [d], "2024": [d]},
        e: {"2023": [d], "2024": [d]},  # its own past went wholly to f
        f: {"2023": [e, f], "2024": [e, f]},
    }
    for code, past in sources.items():
        rows = np.any(
            [(year == y) & frame["commodity"].isin(s) for y, s in {**past, "2025": [code]}.items()],
            axis=0,
        )
        assert_agree(
            scores[scores["commodity"] == code],
            plain_scores(frame[rows].assign(commodity=code), JUNE),
        )
        last = scores[(scores["commodity"] == code) & scores["level"].notna()].iloc[-1]
        found = assess(reference_prices(workspace, JUNE), case_file(workspace, last["id"]).record)
        assert found.domain.median == pytest.approx(last["median"])


def in_window(frame):
    priced = frame.query("value > 0 and net_mass > 0 and period > '2023-06'")
    return priced.assign(price=priced["value"] / priced["net_mass"])


def test_all_intervals_are_exported(workspace, small_row_groups):
    frame = random_trade(11)
    deliver(workspace, frame)
    table = domains.acceptance_intervals(workspace, SUPERVISOR, None, Parameters())
    for level in ("trader", "country", "commodity"):
        keys = list(dict.fromkeys(["flow", "commodity", level]))
        expected = in_window(frame).groupby(keys)["price"].describe().query("count >= 20")
        found = table[table["level"] == level].set_index(keys).sort_index()
        assert found.index.equals(expected.index)
        np.testing.assert_allclose(
            found[["count", "q1", "median", "q3"]], expected[["count", "25%", "50%", "75%"]]
        )
    spread = np.maximum(np.log(table["q3"] / table["q1"]), 0.001)
    np.testing.assert_allclose(table["upper"], table["q3"] * np.exp(spread / 2))


def test_the_anova_agrees_with_scipy_and_the_larger_factor_wins(workspace):
    frame = random_trade(12, rows=8000)
    frame["value"] *= np.where(
        (frame["commodity"] == "08011000") & (frame["trader"] == "T1"), 30, 1
    )
    frame.loc[frame["commodity"] == "08011000", "country"] = (
        frame["trader"].fillna("T2").where(frame.index % 9 > 0, "T1")
    )
    deliver(workspace, frame)
    analysis = domains.run_anova(workspace, SUPERVISOR, None, Parameters())
    for row in analysis.query("commodity != '15021000'").itertuples():
        own = in_window(frame).query("flow == @row.flow and commodity == @row.commodity")
        groups = [
            np.log(prices) for _, prices in own.groupby(row.factor)["price"] if len(prices) >= 20
        ]
        f, p = stats.f_oneway(*groups)
        k, n = len(groups), sum(map(len, groups))
        assert (row.levels, row.records) == (k, n)
        assert (row.p_value, row.explained) == pytest.approx(
            (p, f * (k - 1) / (f * (k - 1) + n - k))
        )
    assert analysis.query("commodity == '08011000'")["explained"].min() > 0.45
    decisive = analysis.query("decisive")[["commodity", "factor"]]
    assert decisive.to_numpy().tolist() == [["08011000", "trader"]] * 2


def test_a_damaged_month_file_is_named(workspace):
    deliver(workspace, steady_trade())
    path = next((workspace.root / "months" / "2025-05").iterdir())
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(InputError, match=f"{path.name} is missing or damaged"):
        score(workspace)


def findings(workspace):
    on_case = ("key", "selected", "queued", "reason", "priority", "stake")
    columns = [*(getattr(Case, name) for name in on_case), Finding.level, Finding.evidence]
    in_force = (Finding.case_id == Case.id, Finding.cleared_by.is_(None))
    with workspace.read() as session:
        rows = session.execute(select(*columns).where(*in_force)).all()
        assert len(rows) == session.query(Case).filter_by(selected=True).count()
    return sorted(rows), queued(workspace)


def test_writing_only_the_differences_gives_the_queue_that_writing_everything_does(
    workspace, tmp_path, monkeypatch
):
    plain = Workspace(tmp_path / "plain", create=True)
    strict = (Override("import", None, 2, 50_000, 1000),)
    for office in (workspace, plain):
        deliver(office, random_trade(0, rows=3000))
    for setting in ({}, {}, {"overrides": strict}, {"rule": "risk"}, {"rule": "risk"}, {"d": 100}):
        score(workspace, **setting)
        with monkeypatch.context() as patched:
            patched.setattr(
                scoring, "difference_of", lambda _, __, cases: Difference(None, cases, [])
            )
            score(plain, **setting)
        found, expected = findings(workspace), findings(plain)
        assert found[0] == expected[0] and set(found[1]) == set(expected[1])


@pytest.mark.parametrize("name", ["hyperbola", "risk"])
def test_an_unchanged_run_writes_no_case_unless_another_came_between(workspace, monkeypatch, name):
    deliver(workspace, random_trade(0, rows=3000))
    score(workspace, rule=name)
    before, differences = findings(workspace), []

    def overtaken(*arguments):
        differences.append(difference_of(*arguments))
        monkeypatch.undo()
        score(workspace, d=1e9)
        return differences[0]

    monkeypatch.setattr("core.workflow.checks.prices.scoring.difference_of", overtaken)
    score(workspace, rule=name)
    assert (
        differences[0].cases.empty and not differences[0].cleared and findings(workspace) == before
    )


def test_scoring_loads_no_library_that_only_other_checks_need():
    script = (
        "import sys, core.workflow.checks.prices.scoring, core.workflow.checks.rechecks\n"
        "assert not {'duckdb', 'numba', 'scipy', 'dash', 'alembic'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
