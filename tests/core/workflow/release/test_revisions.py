import numpy as np
import pandas as pd
import pytest

from core.store.workspace import Workspace
from core.workflow.checks.prices import scoring
from core.workflow.checks.prices.setting import parameters_of
from core.workflow.release.case_export import export_cases
from core.workflow.release.closing import close_period, reopen_period
from core.workflow.release.comparison import CAUSES
from core.workflow.release.exports import export_data
from core.workflow.release.revisions import (
    Span,
    revised_months,
    revision_indicators,
    revision_of,
    span_of,
)
from tests.builders import (
    JUNE,
    SUPERVISOR,
    deliver,
    edited,
    random_trade,
    refused,
    rule,
    score,
    scored_workspace,
    steady_trade,
)


@pytest.fixture
def office(tmp_path):
    workspace = Workspace(tmp_path / "office", create=True)
    yield workspace
    workspace.close()


def release_and_reopen(office, period=JUNE):
    close_period(office, SUPERVISOR, period, "Due")
    reopen_period(office, SUPERVISOR, period, "More has come")


def changes(office, first=1, last=None):
    records = revision_of(office, SUPERVISOR, Span(JUNE, first, last)).records
    return {row.id: (row.change, row.cause) for row in records.itertuples()}


def test_each_record_has_its_change_and_its_cause(workspace):
    office = scored_workspace(workspace)
    rule(office, "other", "exclude")
    rule(office, "twin-2", "correct", value=103_000)
    release_and_reopen(office)
    june = steady_trade().query("period == @JUNE").set_index("id").drop("empty")
    june.loc["small", "net_mass"] = 1000
    june.loc["twin-2", "value"] = 103_000  # the trader has mended it likewise: no revision
    june.loc["late"] = june.loc["small"]
    deliver(office, june.reset_index(), "new.csv", replace=True)
    rule(office, "late", "correct", value=7)
    rule(office, "big", "correct", country="FR")
    rule(office, "twin-1", "exclude")
    rule(office, "other", "confirm")
    assert changes(office) == {
        "late": ("added", "late"),
        "small": ("changed", "replaced"),
        "empty": ("removed", "replaced"),
        "big": ("changed", "corrected"),
        "twin-1": ("removed", "corrected"),
        "other": ("added", "corrected"),
    }


def test_a_mended_record_without_an_id_is_replaced_not_late(office):
    june = steady_trade().query("period == @JUNE").set_index("id")
    deliver(office, june)
    release_and_reopen(office)
    june.loc["big", "net_mass"] = 100_000
    june.loc["other", "commodity"] = "84714100"
    june.loc["late"] = june.loc["big"].to_dict() | {"value": 5.0, "trader": "T9"}
    deliver(office, june, "new.csv", replace=True)
    assert sorted(changes(office).values()) == [
        ("added", "late"),
        *[("added", "replaced")] * 2,
        *[("removed", "replaced")] * 2,
    ]


@pytest.mark.parametrize("seed", range(3))
def test_the_causes_and_the_records_add_up_to_the_difference_of_the_exports(office, seed):
    rng, trade = np.random.default_rng(seed), random_trade(seed, rows=300, months=1)

    def edit():
        for key in rng.choice(edited(office).index, 6, replace=False):
            fields = [
                {"value": 3.5},
                {"country": "C1", "net_mass": 0.5},
                {"flow": "import", "units": 9},
            ]
            change = [*fields, {"commodity": "15021000", "value": 1.5}, None][rng.integers(5)]
            rule(office, key, "correct" if change else "exclude", **change or {})

    deliver(office, trade[:250])
    edit()
    release_and_reopen(office)
    deliver(
        office,
        trade[20:].assign(value=trade["value"] + (trade.index % 9 == 0)),
        "new.csv",
        replace=True,
    )
    edit()
    close_period(office, SUPERVISOR, JUNE, "Due")

    comparison = revision_of(office, SUPERVISOR, span_of(office, SUPERVISOR, JUNE, None, None))
    first, second = (
        export_data(office, SUPERVISOR, JUNE, number)
        .to_pandas()
        .assign(chapter=lambda frame: frame["commodity"].str[:2], records=1)
        for number in (1, 2)
    )
    for part, totals in comparison.totals.items():
        by = list(dict.fromkeys(["flow", part]))
        for measure, rows in totals.rename(columns={"code": part}).groupby("measure"):
            rows = rows.set_index(by)
            for name, frame in {"before": first, "after": second}.items():
                plain = frame.groupby(by)[measure].sum().reindex(rows.index, fill_value=0)
                assert rows[name].tolist() == pytest.approx(plain.tolist())
                assert rows[name].sum() == pytest.approx(frame[measure].sum())
            split = rows["before"] + rows[list(CAUSES)].sum(axis=1)
            assert split.tolist() == pytest.approx(rows["after"].tolist(), abs=1e-6)
    records = comparison.records.set_index("id")
    fields = [name for name in records if f"before_{name}" in records]
    rebuilt = pd.concat(
        [
            first.set_index("id").drop(records.query("change != 'added'").index)[fields],
            records.query("change != 'removed'")[fields],
        ]
    )
    pd.testing.assert_frame_equal(rebuilt.sort_index(), second.set_index("id")[fields].sort_index())
    assert set(records["cause"]) == set(CAUSES)


def test_the_default_ends(office):
    def ends(first=None, last=None):
        span = span_of(office, SUPERVISOR, JUNE, first, last)
        return span.first, span.last

    deliver(office, steady_trade())
    with refused("no release yet"):
        ends()
    close_period(office, SUPERVISOR, JUNE)
    assert ends() == (1, 1) and changes(office, 1, 1) == {}
    reopen_period(office, SUPERVISOR, JUNE, "More")
    release_and_reopen(office)
    assert [ends(), ends(1), ends(None, 2)] == [(2, None), (1, None), (1, 2)]
    close_period(office, SUPERVISOR, JUNE)
    assert [ends(), ends(1)] == [(2, 3), (1, 3)]
    with refused("No release comes before the first"):
        ends(None, 1)
    with refused("has no release 4"):
        changes(office, 1, 4)


def test_the_indicators_across_months(office):
    row = steady_trade().head(1)
    for period, values in {"2025-04": [100], "2025-05": [100, 10, 20], JUNE: [80, -10]}.items():
        for number, value in enumerate(values):
            deliver(office, row.assign(period=period, id=f"n{number}", value=value))
            release_and_reopen(office, period)
    indicators = revision_indicators(revised_months(office, SUPERVISOR)).set_index("measure")
    # May was revised from 100 to 130, June from 80 to 70, and April not at all.
    assert indicators.loc["value"].tolist() == ["export", 2, 10, 20, 0.1, 0.2]


def test_after_a_release_only_new_or_changed_records_are_queued(office):
    trade = random_trade(2, months=2)
    is_late = (trade["period"] == JUNE) & (trade.index % 3 == 0)
    deliver(office, trade[~is_late])
    before = set(score(office).query("selected")["id"])
    release_and_reopen(office)
    deliver(office, trade[is_late], "late.csv")

    def in_queue():
        return set(export_cases(office, SUPERVISOR, JUNE)["id"])

    selected = set(score(office).query("selected")["id"])
    shifted = selected - before - set(trade["id"][is_late])
    assert shifted and in_queue() == selected - shifted
    release_and_reopen(office)
    score(office)
    assert in_queue() == selected - shifted
    scored = scoring.score(office, SUPERVISOR, JUNE, parameters_of(office))
    scoring.store_run(office, SUPERVISOR, scored, all_records=True)
    score(office)
    assert in_queue() == selected
    # Other parameters are another check, which the released records have not been through.
    stricter = set(score(office, d=1, e=0).query("selected")["id"])
    assert in_queue() == stricter > selected
