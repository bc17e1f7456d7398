"""The standard rules on real records and real code lists."""

import pandas as pd

from core.store.workspace import Workspace
from core.workflow.checks.rules.month import month_of_rules
from core.workflow.office.code_lists import units_of
from tests.conformance import brazil


def test_brazils_slips_between_tonnes_and_kilograms_are_found(cli, shared, tmp_path):
    office = ("-w", tmp_path / "office")
    cli(*brazil.import_arguments(shared), *office)
    cli("nomenclature", shared / "data" / "brazil" / "countries.csv", *office)
    cli("validate", *office, "--out", tmp_path / "failures.parquet")
    cli("export", "data", *office, "--out", tmp_path / "june.parquet")
    failed = (
        pd.read_parquet(tmp_path / "failures.parquet").query("result == 'fail'").set_index("id")
    )
    june = pd.read_parquet(tmp_path / "june.parquet").set_index("id")
    tonnes = june[(june["CO_UNID"] == "21") & (june["units"] >= 10)]
    slips = tonnes.index[~(tonnes["net_mass"] / tonnes["units"]).between(500, 2000)]
    assert len(slips) == 14 and len(failed) <= 50 and set(failed["rule"]) == {"unit_weight"}
    assert set(failed.loc[slips, "field"]) == {"units"}


def test_eurostats_lists_give_units_and_successors(cli, shared, tmp_path):
    lists, office = shared / "data" / "nomenclature", ("-w", tmp_path / "office")
    cli("nomenclature", lists / "cn-units-2023-2026.csv", *office)
    cli("correspondence", lists / "cn-changes-1988-2025.xls", *office)
    years = (
        pd.read_csv(lists / "cn-units-2023-2026.csv", dtype=str).groupby("year")["code"].agg(set)
    )
    workspace = Workspace(tmp_path / "office")
    known = month_of_rules(workspace, "2025-06").lists
    assert units_of(workspace, ["01012100"], "2025-06") == {"01012100": "PST"}
    workspace.close()
    gone = (years["2023"] | years["2024"]) - years["2025"]
    assert len(gone) > 20
    for code in gone:
        assert known.unit_of(code) is None and {*known.successors(code)} <= years["2025"]
        assert known.successors(code), code
