import subprocess
import sys
from io import BytesIO

import pandas as pd
import pytest

from core.errors import Conflict, InputError, NotAllowed
from core.files.mapping import ColumnMapping
from core.workflow.intake.arrivals import ImportRequest
from core.workflow.intake.deliveries import list_deliveries, withdraw_delivery
from core.workflow.intake.imports import import_files
from core.workflow.intake.uploads import save_upload, upload_path
from core.workflow.office.periods import months_of
from core.workflow.release.closing import close_period
from core.workflow.release.exports import export_decisions
from tests.builders import (
    CLERK,
    JUNE,
    SUPERVISOR,
    deliver,
    edited,
    queued,
    random_trade,
    refused,
    request_for,
    rule,
    score,
    scored_workspace,
    steady_trade,
)


def june(frame=None):
    return (steady_trade() if frame is None else frame).query("period == @JUNE")


def stored_files(workspace):
    return sorted((workspace.root / "months").rglob("*.*"))


def test_records_come_back_as_delivered(workspace):
    frame = steady_trade().assign(office="007")
    account = deliver(workspace, frame).accounts[0]
    assert (account.read, account.kept, account.periods) == (90, 90, ["2025-05", JUNE])
    back = edited(workspace).reset_index()[frame.columns]
    pd.testing.assert_frame_equal(back, june(frame).reset_index(drop=True))


@pytest.mark.parametrize("with_ids", [True, False])
@pytest.mark.parametrize("replace", [True, False])
def test_the_same_records_twice_change_nothing(workspace, with_ids, replace):
    frame = steady_trade() if with_ids else steady_trade().drop(columns="id")
    deliver(workspace, frame)
    before, files = edited(workspace), stored_files(workspace)
    for again in (frame, frame.iloc[::-1, ::-1]):
        account = deliver(workspace, again, "copy.csv", replace=replace).accounts[0]
        assert (account.kept, account.set_aside) == (0, {"already imported": 90})
    pd.testing.assert_frame_equal(edited(workspace), before)
    assert stored_files(workspace) == files
    assert len(list_deliveries(workspace, SUPERVISOR)) == 1


def test_identical_rows_are_separate_transactions_even_across_deliveries(workspace):
    row = june().drop(columns="id").iloc[[0]]
    deliver(workspace, pd.concat([row] * 3))
    deliver(workspace, pd.concat([row] * 2), "late.csv")
    # The id is stored with decisions, so how it is made must never change.
    assert edited(workspace).index.tolist() == [
        f"R501d9fa99057{n}" for n in ("", "-2", "-3", "-4", "-5")
    ]


def test_a_late_delivery_joins_its_month_with_its_own_columns(workspace):
    deliver(workspace, steady_trade())
    deliver(workspace, june().iloc[:2].assign(id=["late-1", "late-2"], port="Genova"), "late.csv")
    month = edited(workspace)
    assert len(month) == 50
    assert month["port"].dropna().index.tolist() == ["late-1", "late-2"]


def test_an_id_may_return_in_another_month_but_not_in_the_same(workspace):
    deliver(workspace, steady_trade())
    deliver(workspace, june().assign(period="2025-07"), "july.csv")
    with pytest.raises(
        InputError, match=r"(?s)row 2.*'big' is already a record of 2025-06.*--replace"
    ):
        deliver(workspace, june().query("id == 'big'").assign(value=5), "late.csv")


def test_one_bad_file_stops_them_all(workspace, tmp_path):
    paths = [tmp_path / name for name in ("good.csv", "bad.csv", "worse.csv")]
    for path, frame in zip(
        paths, (steady_trade(), june().assign(flow="?"), june().assign(period="x")), strict=True
    ):
        frame.to_csv(path, index=False)
    with pytest.raises(
        InputError, match=r"(?s)bad.csv, row 2, column 'flow'.*worse.csv.*Nothing was imported"
    ):
        import_files(workspace, SUPERVISOR, paths)
    assert months_of(workspace) == stored_files(workspace) == []


@pytest.mark.parametrize("last_call", ["imports.settle_accounts", "changes.reconcile_cases"])
def test_a_killed_import_leaves_nothing_that_counts(workspace, tmp_path, last_call):
    scored_workspace(workspace)
    before = edited(workspace)
    steady_trade().assign(value=1).to_csv(tmp_path / "new.csv", index=False)
    script = (
        "import os, sys; from app.cli import common, main; "
        "from core.workflow.intake import changes, imports\n"
        f"os.environ['VAGLIO_DATABASE_URL'] = {workspace.url or ''!r}\n"
        f"{last_call} = lambda *_: os._exit(9)\n"
        "main.run(sys.argv[1:])"
    )
    arguments = ["import", tmp_path / "new.csv", "--replace", "-w", workspace.root]
    assert subprocess.run([sys.executable, "-c", script, *arguments], check=False).returncode == 9
    pd.testing.assert_frame_equal(edited(workspace), before)
    import_files(workspace, SUPERVISOR, [tmp_path / "new.csv"], ImportRequest(replace=True))
    assert set(edited(workspace)["value"]) == {1}


def test_the_sweep_removes_only_old_unrecorded_files_of_its_own(workspace, monkeypatch):
    deliver(workspace, steady_trade())
    recorded = stored_files(workspace)
    (orphan := recorded[0].with_name("0123456789abcdef.parquet")).write_bytes(b"")
    workspace.sweep()
    assert orphan.exists()
    own = ["datasets/june.csv", "runs/notes.txt", "runs/june.parquet", "scratch/a/b.csv"]
    own += ["months/2025-06/june.parquet", "scratch/totals/2025-06-mine.parquet"]
    for name in own:
        (workspace.root / name).parent.mkdir(parents=True, exist_ok=True)
        (workspace.root / name).write_text("mine")
    upload = upload_path(workspace, SUPERVISOR, save_upload(workspace, SUPERVISOR, "a", BytesIO()))
    monkeypatch.setattr("core.store.workspace._ORPHAN_SECONDS", -1)
    workspace.sweep()
    assert not orphan.exists() and not upload.exists()
    assert all(path.exists() for path in [*recorded, *(workspace.root / name for name in own)])


def test_two_imports_of_one_month_cannot_cross(workspace, tmp_path):
    june().to_csv(tmp_path / "slow.csv", index=False)

    def overtake(share):
        if share > 0.9:
            deliver(workspace, june())

    with pytest.raises(Conflict, match="Another import"):
        import_files(workspace, SUPERVISOR, [tmp_path / "slow.csv"], progress=overtake)
    assert len(edited(workspace)) == 48


def test_replacing_keeps_the_decisions_on_unchanged_records(workspace):
    scored_workspace(workspace)
    rule(workspace, "big", "correct", net_mass=100_000)
    rule(workspace, "small", "correct", net_mass=1000)
    rule(workspace, "other", "exclude")
    anew = june().query("id != 'other'").set_index("id")
    anew.loc["small", "net_mass"] = 7
    report = deliver(workspace, anew.reset_index().iloc[::-1], "anew.csv", replace=True)
    assert (report.cases.kept, report.cases.lapsed) == (1, 2)
    assert edited(workspace).loc[["big", "small"], "net_mass"].tolist() == [100_000, 7]
    assert len(edited(workspace, "2025-05")) == 42
    score(workspace)
    assert "small" in queued(workspace)
    assert queued(workspace, "decided") == ["big"]
    assert export_decisions(workspace, SUPERVISOR, None)["lapsed"].tolist() == [False, True, True]

    deliver(workspace, steady_trade(), replace=True)
    assert edited(workspace).loc["small", "net_mass"] == 1000
    assert "other" not in edited(workspace).index


def test_a_decision_from_a_view_of_a_replaced_record_is_refused(workspace):
    from core.workflow.review.decisions import decide

    scored_workspace(workspace)
    request = request_for(workspace, "big", "confirm")
    deliver(workspace, june().assign(value=9), "anew.csv", replace=True)
    with refused("replaced or withdrawn", Conflict):
        decide(workspace, CLERK, request)


def test_made_ids_survive_a_replacement_whose_other_columns_differ(workspace):
    frame = steady_trade().drop(columns="id")
    deliver(workspace, frame.assign(extracted="Monday"))
    big = edited(workspace)["value"].idxmax()
    rule(workspace, big, "correct", net_mass=100_000)
    report = deliver(
        workspace, frame.iloc[:-1].assign(extracted="Friday"), "anew.csv", replace=True
    )
    assert (report.cases.kept, report.cases.lapsed) == (1, 0)
    assert edited(workspace).loc[big, ["net_mass", "extracted"]].tolist() == [100_000, "Friday"]
    assert edited(workspace).index.is_unique


def test_a_correction_does_not_pass_to_a_twin_when_its_record_is_mended_at_source(workspace):
    twins = (
        pd.concat([june().query("id == 'big'")] * 2).drop(columns="id").assign(invoice=["A", "B"])
    )
    deliver(workspace, twins)
    rule(workspace, edited(workspace).index[0], "correct", net_mass=100_000)
    deliver(workspace, twins.assign(net_mass=[99_000, 100]), "anew.csv", replace=True)
    assert edited(workspace)["net_mass"].tolist() == [99_000, 100]


def test_a_replacement_that_drops_a_whole_flow_gets_a_warning(workspace):
    deliver(workspace, june())
    report = deliver(workspace, june().assign(flow="import"), "anew.csv", replace=True)
    assert "had exports, and the replacement has none" in report.accounts[0].warnings[0]


def test_a_superseded_file_is_not_added_again(workspace):
    frame = june().drop(columns="id")
    deliver(workspace, frame)
    deliver(workspace, frame.iloc[:10], "anew.csv", replace=True)
    assert "--replace" in deliver(workspace, frame).accounts[0].notices[-1]
    assert len(edited(workspace)) == 10


def test_a_withdrawn_delivery_stops_counting_and_can_return(workspace):
    scored_workspace(workspace)
    rule(workspace, "big", "correct", net_mass=100_000)
    assert withdraw_delivery(workspace, SUPERVISOR, 1, "the wrong file").cases.lapsed == 1
    assert months_of(workspace) == queued(workspace, "all") == []
    deliver(workspace, steady_trade())
    assert edited(workspace).loc["big", "net_mass"] == 100_000
    assert [state for _, state in list_deliveries(workspace, SUPERVISOR)] == [
        "current",
        "withdrawn",
    ]


def test_a_closed_month_and_a_clerk_are_refused(workspace, tmp_path):
    deliver(workspace, steady_trade())
    close_period(workspace, SUPERVISOR, JUNE)
    with refused("June 2025 was closed", NotAllowed):
        deliver(workspace, june().assign(id=lambda f: f["id"] + "x"), "late.csv")
    with refused("June 2025 was closed", NotAllowed):
        withdraw_delivery(workspace, SUPERVISOR, 1, "why not")
    with pytest.raises(NotAllowed, match="clerk"):
        import_files(workspace, CLERK, [tmp_path / "delivery.csv"])
    assert len(stored_files(workspace)) == 2


def test_rejected_rows_are_written_out_and_the_account_adds_up(workspace, tmp_path):
    frame = june().astype({"value": object}).reset_index(drop=True)
    frame.loc[[3, 5], "value"] = "lots"
    frame.loc[5, "flow"] = "?"
    frame.loc[7, "country"] = "WORLD"
    account = deliver(workspace, frame, rejects=tmp_path / "rejects.csv").accounts[0]
    assert (account.read, account.kept, account.set_aside, account.rejected) == (
        48,
        45,
        {"totals": 1},
        2,
    )
    rejects = pd.read_csv(tmp_path / "rejects.csv", dtype=str, keep_default_na=False)
    assert rejects["rejected_row"].tolist() == ["5", "7"]
    deliver(workspace, rejects.assign(value=1, flow="export"), "mended.csv")
    assert len(edited(workspace)) == 47


def test_a_mapping_is_remembered_but_fixed_values_are_not(workspace):
    foreign = june().rename(columns={"net_mass": "Tonnen", "value": "Wert"}).drop(columns="flow")
    mapping = ColumnMapping({"net_mass": "Tonnen", "value": "Wert"}, {"flow": "export"}, "t")
    deliver(workspace, foreign, mapping=mapping)
    july = foreign.assign(period="2025-07")
    with pytest.raises(InputError, match="--set flow=import"):
        deliver(workspace, july, "july.csv")
    account = deliver(
        workspace, july, "july.csv", mapping=ColumnMapping(constants={"flow": "I"})
    ).accounts[0]
    assert "with mass in t" in account.notices[0]
    assert edited(workspace, "2025-07").loc["big", ["flow", "net_mass"]].tolist() == [
        "import",
        100_000,
    ]


def test_codes_that_lost_their_zeros_are_matched_to_those_held(workspace):
    deliver(workspace, june().assign(country="063", trader="00123"))
    account = deliver(
        workspace, june().assign(period="2025-07", country=63, trader=123), "july.csv"
    ).accounts[0]
    assert edited(workspace, "2025-07").loc["big", ["country", "trader"]].tolist() == [
        "063",
        "00123",
    ]
    assert "such as 63 to 063" in account.notices[0]


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda f: f, None),
        (lambda f: f.assign(net_mass=f["net_mass"] / 1000), "--mass-unit"),
        (lambda f: f.iloc[: len(f) // 2], "part of the month missing"),
        (lambda f: f.assign(value=f["value"] * 100, net_mass=f["net_mass"] * 100), "total value"),
    ],
)
def test_a_delivery_unlike_its_neighbours_gets_a_warning(workspace, spoil, words):
    frame = random_trade(0, rows=6000, months=24).query("flow == 'export' and period < @JUNE")
    deliver(workspace, frame.query("period < '2025-05'"))
    warnings = (
        deliver(workspace, spoil(frame.query("period == '2025-05'")), "may.csv")
        .accounts[0]
        .warnings
    )
    assert [words in warning for warning in warnings] == ([True] if words else [])
