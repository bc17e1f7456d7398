"""Eurostat's December 2025, of which most reporters had delivered only part."""

import pandas as pd

from benchmarks.completeness import DELIVERED, INCOMPLETE, comext, meets_targets
from benchmarks.completeness_trials import measures, trials
from benchmarks.falls_data import FIRST_THREE, OTHER_FOUR


def test_the_reporters_that_are_late_in_december_are_found(cli, shared, tmp_path):
    records = comext(shared, FIRST_THREE + OTHER_FOUR)
    records = records[records["period"].between("2022-12", INCOMPLETE)]
    records.assign(net_mass=1).to_parquet(tmp_path / "trade.parquet")
    cli("import", tmp_path / "trade.parquet", "-w", tmp_path / "office")
    cli("completeness", "--out", tmp_path / "rows.csv", "-w", tmp_path / "office")
    flagged = set(pd.read_csv(tmp_path / "rows.csv").query("flagged")["trader"])
    late = set(records["trader"]) - DELIVERED - {"GB"}
    assert len(late) == 18
    assert len(flagged & late) >= 0.9 * len(late)
    assert not flagged & DELIVERED


def test_reporters_removed_or_cut_to_a_tenth_are_found_and_estimated(shared):
    records = comext(shared, FIRST_THREE + OTHER_FOUR)
    records = records[records["period"] < INCOMPLETE]
    found = measures(trials(records, ["2025-03", "2025-08", "2025-11"]))
    assert meets_targets(found), found
