import duckdb
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

import vaglio
from core.records import CODES, PRICE_COLUMN
from core.store import price_index
from core.store.month_files import read_file, read_prices
from core.workflow.doctor.contents import files
from tests.builders import JUNE, deliver, random_trade, refused, score, steady_trade
from tests.plain import assert_agree, plain_scores


def month_paths(workspace):
    return sorted(workspace.root.glob("months/*/*.parquet"))


def places(path):
    return price_index.places_in(pq.read_metadata(path))


@pytest.mark.parametrize("traders", [True, False])
def test_it_holds_each_records_codes_and_price(workspace, monkeypatch, traders):
    monkeypatch.setattr("core.store.month_files._GROUP_ROWS", 20)
    monkeypatch.setattr("core.store.price_index._BATCH_ROWS", 7)
    frame = random_trade(1, rows=600, months=2)
    deliver(workspace, frame if traders else frame.drop(columns="trader"))
    for path in month_paths(workspace):
        records, index = pd.read_parquet(path), read_prices([path])
        assert len(places(path)) == pq.read_metadata(path).num_row_groups > 1
        assert index.select(CODES).to_pylist() == read_file(path, CODES).to_pylist()
        priced = (records["value"] > 0) & (records["net_mass"] > 0)
        expected = (records["value"] / records["net_mass"]).where(priced)
        assert expected.isna().any()
        np.testing.assert_array_equal(index[PRICE_COLUMN], expected)
        assert duckdb.read_parquet(str(path)).df()["id"].tolist() == records["id"].tolist()


@pytest.mark.parametrize("indexed", ["none", "the earlier", "the later"])
def test_files_without_one_score_alike(workspace, monkeypatch, indexed):
    monkeypatch.setattr("core.store.month_files._GROUP_ROWS", 20)
    frame = random_trade(3, commodities=40)
    for name, part in (("the earlier", frame.iloc[:3900]), ("the later", frame.iloc[3900:])):
        with monkeypatch.context() as older:
            if name != indexed:
                older.setattr(price_index, "append", lambda *_: None)
            deliver(workspace, part, f"{name}.csv")
    with_index = {bool(places(path)) for path in month_paths(workspace)}
    assert with_index == {False, indexed != "none"}
    assert_agree(score(workspace), plain_scores(frame, JUNE))


def test_a_piece_may_have_more_codes_than_sixteen_bits_can_number(workspace):
    rng, rows = np.random.default_rng(0), 70_000
    number = np.where(np.arange(rows) % 10, np.arange(rows), rng.integers(9, size=rows))
    frame = pd.DataFrame(
        {
            "id": np.arange(rows).astype(str),
            "period": np.where(np.arange(rows) < 20_000, "2025-05", JUNE),
            "flow": "import",
            "commodity": [f"8471{n:06}" for n in number],
            "country": "DE",
            "trader": [f"T{n}" for n in number],
            "value": rng.integers(1, 9999, rows),
            "net_mass": rng.integers(1, 99, rows),
        }
    )
    deliver(workspace, frame)
    scores = score(workspace)
    assert scores["commodity"].nunique() > 2**15 and scores["median"].count() > 4000
    np.testing.assert_array_equal(scores["median"], vaglio.score_transactions(frame)["median"])


def test_a_changed_bit_stops_scoring_and_the_doctor_finds_it(workspace):
    deliver(workspace, steady_trade())
    path = month_paths(workspace)[0]
    content, (place,) = bytearray(path.read_bytes()), places(path)
    content[place.start + place.size - 20] ^= 1  # in the last prices
    path.write_bytes(content)
    told = f"{path.name} is missing or damaged"
    with refused(told):
        score(workspace)
    assert told in str(list(files(workspace)))
