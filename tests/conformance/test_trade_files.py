import pandas as pd
import pytest

import vaglio
from core.files.reader import read_table
from core.files.series import read_series
from core.store.workspace import Workspace
from core.workflow.office.code_lists import names_of
from core.workflow.office.periods import months_of
from core.workflow.records.declared import lineage_in
from core.workflow.records.edited import edited_month
from tests.conformance import brazil
from tests.plain import assert_agree, plain_scores


def everything(folder):
    workspace = Workspace(folder)
    return pd.concat([edited_month(workspace, month).to_pandas() for month in months_of(workspace)])


def test_brazil_imports_and_every_row_agrees_with_the_plain_formulas(cli, shared, tmp_path):
    cli(*brazil.import_arguments(shared), "-w", tmp_path)
    frame = brazil.plain_frame(shared)
    assert len(everything(tmp_path)) == len(frame) == 49_944
    for period in ("2023-01", "2024-12", "2025-06"):
        printed = cli(
            "score", "-w", tmp_path, "--period", period, "--out", tmp_path / "scores.csv"
        ).out
        scores = pd.read_csv(tmp_path / "scores.csv", dtype={"commodity": str})
        assert_agree(scores, plain_scores(frame, period))
    assert (
        scores["commodity"].tolist() == frame.loc[frame["period"] == period, "commodity"].tolist()
    )
    assert 1 / 8 < scores["selected"].mean() < 1 / 6
    assert f"{scores['selected'].sum()} of {len(scores):,} records selected" in printed
    assert_agree(vaglio.score_transactions(frame), plain_scores(frame, "2025-06"))


def test_comex_stat_needs_only_the_flow_and_its_names_appear(cli, shared, tmp_path):
    folder = shared / "data" / "brazil"
    assert (
        "--set flow=" in cli("import", folder / "exports-2025.csv", "-w", tmp_path, fails=True).err
    )
    cli("import", folder / "exports-2025.csv", "-w", tmp_path, "--set", "flow=export")
    for name in ("commodities.csv", "countries.csv"):
        cli("nomenclature", folder / name, "-w", tmp_path)
    records = everything(tmp_path)
    codes = {(kind, code) for kind in ("country", "commodity") for code in records[kind]}
    names = names_of(Workspace(tmp_path), codes)
    assert names.keys() == codes
    assert names["country", "63"] == "Argentina"


def test_eurostats_sdmx_becomes_one_record_a_cell_in_kilograms(cli, shared, tmp_path):
    path = shared / "data" / "comext" / "sdmx-39201081.csv"
    assert "10,950 rows read = 4,123 kept" in cli("import", path, "-w", tmp_path).out
    raw = pd.read_csv(path, keep_default_na=False).query("partner != 'WORLD'")
    raw["flow"] = raw["flow"].map({1: "import", 2: "export"})
    cells = raw.pivot(
        index=["TIME_PERIOD", "flow", "reporter", "partner"],
        columns="indicators",
        values="OBS_VALUE",
    )
    records = (
        everything(tmp_path).set_index(["period", "flow", "trader", "country"]).loc[cells.index]
    )
    assert records["value"].tolist() == cells["VALUE_IN_EUROS"].tolist()
    assert records["net_mass"].tolist() == pytest.approx(
        (100 * cells["QUANTITY_IN_100KG"]).tolist()
    )


def test_eurostats_bulk_file_keeps_its_confidential_code(cli, shared, tmp_path):
    cli("import", shared / "data" / "comext" / "bulk-sample.csv", "-w", tmp_path)
    records = everything(tmp_path).set_index("commodity")
    assert len(records) == 13
    assert records.loc["39XXXXXX", ["period", "flow", "value", "net_mass"]].tolist() == [
        "2024-02",
        "export",
        89,
        0,
    ]


def test_comtrade_counts_neither_the_world_nor_re_imports(cli, shared, tmp_path):
    path = shared / "data" / "comtrade" / "uk-palm-oil-2014.csv"
    assert "456 rows read = 430 kept" in cli("import", path, "-w", tmp_path).out
    world = (
        pd.read_csv(path)
        .query("Partner == 'World'")
        .groupby("Trade Flow")["Trade Value (US$)"]
        .sum()
    )
    totals = everything(tmp_path).groupby("flow")["value"].sum()
    assert totals[["import", "export"]].tolist() == pytest.approx(
        world[["Imports", "Exports"]].tolist(), rel=1e-5
    )
    assert names_of(Workspace(tmp_path), [("country", "36")]) == {("country", "36"): "Australia"}


def test_the_nomenclatures_load(cli, shared, tmp_path):
    folder = shared / "data" / "nomenclature"
    assert "6,939 commodity" in cli("nomenclature", folder / "hs-2022.csv", "-w", tmp_path).out
    assert "9,759 commodity" in cli("nomenclature", folder / "cn-2023.csv", "-w", tmp_path).out
    assert (
        "16,962 code changes"
        in cli("correspondence", folder / "cn-changes-1988-2025.xls", "-w", tmp_path).out
    )
    workspace = Workspace(tmp_path)
    names = names_of(workspace, [("commodity", "01012100"), ("commodity", "0101219999")])
    assert sorted(names.values()) == [
        "Horses; live, pure-bred breeding animals",
        "Pure-bred breeding horses",
    ]
    with workspace.read() as session:
        assert {"85299091", "85299092", "85299097"} <= set(
            lineage_in(session, "2025-06", 24)["85299096"][2024]
        )


def test_the_tourism_file_loads_as_series(shared):
    assert read_series(read_table(shared / "data" / "tourism" / "trips.csv")).shape == (80, 304)
