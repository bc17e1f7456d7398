"""Disaggregation against real quarters, and what the first release stored of it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import gmean

import vaglio
from benchmarks.disaggregation_accuracy import error, held_and_width
from benchmarks.disaggregation_pairs import real_pairs, small_pairs, swiss_quarters
from core.store.workspace import Workspace
from core.workflow.disaggregation.comparisons import compare, open_comparison, save_model
from core.workflow.disaggregation.requests import COMPARISON, INDICATORS, TOTALS, Request
from core.workflow.disaggregation.sources import Selection
from core.workflow.intake.datasets import list_datasets, save_dataset
from tests.builders import METHODOLOGIST
from tests.conformance.released import RELEASES, unpack_workspace


def test_the_figures_of_the_docs_hold_on_every_seventh_pair(shared):
    ratios, bands, helps = [], [], []
    for pair in real_pairs(shared)[::7]:
        options = {"conversion": pair.conversion, "min_rho": 0, "models": "CLc"}
        choice = vaglio.choose_disaggregation(pair.totals, pair.indicators, **options)
        results = choice.recommended, choice.results["CLc"]
        ratios.append(error(pair, results[0].series) / error(pair, results[1].series))
        bands.append([held_and_width(pair, result.band(robust=True)) for result in results])
        helps.append(choice.indicator_helps)
    held, width = np.moveaxis(bands, 2, 0)
    assert gmean(ratios) < 0.95 and max(ratios) < 1.35
    assert held.mean(axis=0).min() > 0.88 and gmean(width).max() < 1.6
    assert np.mean(helps) > 0.75


def test_small_regions_are_never_far_worse_than_by_chow_lin(shared):
    pairs = [pair for pair in small_pairs(shared) if "Coast's Holiday" in pair.name]
    assert pairs
    for pair in pairs:
        ours, usual = (
            error(pair, vaglio.disaggregate(pair.totals, pair.indicators, model=model).series)
            for model in ("recommended", "chow-lin")
        )
        assert ours < 1.35 * usual, pair.name


def test_the_page_offers_the_commands_chow_lin_on_the_swiss_sales(shared, tmp_path):
    swiss, workspace = swiss_quarters(shared), Workspace(tmp_path / "office", create=True)
    true, exports = swiss.loc["1975":"2009", "sales"], swiss[["exports"]].dropna()
    totals = true.groupby(true.index.asfreq("Y")).sum()
    tables = [
        save_dataset(workspace, METHODOLOGIST, purpose, "table", frame, {}).id
        for purpose, frame in ((TOTALS, totals.to_frame()), (INDICATORS, exports))
    ]
    selection = Selection("sales", ["exports"])
    number = compare(workspace, METHODOLOGIST, Request(*tables, selection, {}))
    found = open_comparison(workspace, METHODOLOGIST, number)
    assert found.models[:2] == ["recommended", "chow-lin"]
    assert found.models[2:] == list(vaglio.choose_disaggregation(totals, exports).table.index)
    assert_allclose(found.band("chow-lin")["estimate"], vaglio.disaggregate(totals, exports).series)
    assert found.specification("CLc").rho_range == "from -0.999"
    missed = {m: (found.band(m)["estimate"] / true - 1).abs().mean() for m in found.models}
    assert missed["recommended"] < missed["chow-lin"] < 0.03 < 0.2 < missed["CLc"]
    # Its code is CLc too, yet a rerun must not take it for the paper's.
    saved = save_model(workspace, METHODOLOGIST, number, "chow-lin", "The usual")
    again = compare(workspace, METHODOLOGIST, Request(*tables, selection, {}, rerun=True))
    assert open_comparison(workspace, METHODOLOGIST, again).label(saved.specification) == "chow-lin"
    workspace.close()


@pytest.mark.parametrize("release", RELEASES)
def test_a_released_comparison_opens_and_its_choice_reruns_within_a_window(
    shared, release, tmp_path
):
    workspace = Workspace(unpack_workspace(shared, release, tmp_path))
    number = list_datasets(workspace, METHODOLOGIST, COMPARISON)[0].id
    old = open_comparison(workspace, METHODOLOGIST, number)
    model = old.label(old.earlier.specification)
    assert not old.has_robust_band and "Ljung-Box" in old.report_file(model, "txt").decode()
    for window in (None, 2):
        asked = Request(**vars(old.request) | {"window": window, "options": {"models": ["Fe"]}})
        new = open_comparison(workspace, METHODOLOGIST, compare(workspace, METHODOLOGIST, asked))
        if window:
            assert not new.figures(model).loc[:"2006", "revision"].any()
        else:
            assert_allclose(new.band(model).astype(float), old.band(model).astype(float), rtol=1e-6)
    workspace.close()
