import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import vaglio


@pytest.mark.parametrize("case_id", [f"SB{number:02}" for number in range(1, 13)])
def test_hb_agrees_with_univoutl_and_banff(shared, case_id):
    folder = shared / "reference" / "hidiroglou-berthelot"
    case = pd.read_csv(folder / "cases.csv", index_col="case_id").loc[case_id]
    pairs = pd.read_csv(folder / case.input, index_col="id")
    answers = pd.read_csv(folder / "scores.csv", index_col=["case_id", "id"]).loc[case_id]
    answers = answers.loc[pairs.index]
    settings = case[["u", "alpha", "beta"]].to_dict()

    ours = vaglio.hidiroglou_berthelot(pairs.current, pairs.previous, **settings)
    assert_allclose(ours.score, answers.score, rtol=1e-9, atol=1e-9)
    assert_allclose(ours[["lower", "upper"]], [[case.lower, case.upper]] * len(pairs), rtol=1e-9)
    assert list(ours.flagged) == list(answers.flagged == 1)
    assert ours.flagged.sum() == case.flagged

    ours = vaglio.hidiroglou_berthelot(pairs.current, pairs.previous, quartiles="type6", **settings)
    assert list(ours.flagged) == list(answers.banff_flagged == 1)
    assert ours.flagged.sum() == case.banff_flagged


def test_the_base_scores_of_table_6_6(shared):
    paper = (shared / "papers" / "abs-2010-macro-significance.txt").read_text(encoding="utf-8")
    # The extracted text prints each table above its caption.
    lines = paper.split("#### 6.6 The top 15")[0].strip().splitlines()[-15:]
    table = pd.DataFrame(
        [line.replace(",", "").split() for line in lines],
        columns=["rank", "state", "sd", "item", "observed", "expected", "base", "mid", "top"],
    ).set_index("rank")
    assert list(table.index) == [str(rank) for rank in range(1, 16)]
    cutoffs = {"total": 0.25, "state": 1.75, "sd": 15}
    scored = vaglio.hierarchical_edit(table, levels=["state", "sd"], cutoffs=cutoffs)
    scored = scored.drop("12")  # its estimates, 54 and 52, are printed too coarsely
    assert list(scored.score_sd.round(1)) == list(scored.base.astype(float))


def test_a_quarter_of_tourism_is_scored_as_pandas_would(shared):
    trips = pd.read_csv(shared / "data" / "tourism" / "trips.csv")
    keys = ["purpose", "state", "region"]
    table = vaglio.observed_and_expected(trips, keys=keys, value="trips", expectation="year_ago")
    scored = vaglio.hierarchical_edit(
        table, levels=keys[1:], item="purpose", cutoffs={"total": 0.25, "state": 1.75, "region": 15}
    ).set_index(keys)

    wide = trips.pivot(index=keys, columns="period", values="trips").loc[scored.index]
    now, before = wide["2017Q4"], wide["2016Q4"]
    assert len(scored) == 76 * 4
    for depth, level in enumerate(["total", "state", "region"], 1):
        scale = before.groupby(keys[:depth]).transform("sum").replace(0, np.nan)
        assert_allclose(scored[f"score_{level}"], 100 * (now - before) / scale)
    listings = vaglio.preliminary_listings(scored)
    assert len(listings["expected value is zero"]) == (before == 0).sum() > 0
    assert set(listings["only contributor to its state"].reset_index().state) == {"ACT"}
