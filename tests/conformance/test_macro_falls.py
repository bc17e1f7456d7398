"""A sample of `benchmarks.macro_falls`: the collapse of a large estimate in real trade is found."""

import pytest

from benchmarks.macro_falls import EDITS, brazil, found, months, traded


@pytest.fixture(scope="module")
def quarterly(shared):
    return list(months(brazil(shared / "data"), "commodity", "previous"))[2::3]


@pytest.mark.parametrize("edit", EDITS)
@pytest.mark.parametrize("left", [0, 0.001])
def test_every_edit_finds_a_fall_of_brazils_two_largest_commodities(quarterly, edit, left):
    assert all(all(found(EDITS[edit], month, traded(month)[:2], left)) for month in quarterly)
