"""The 304 answers of R's tempdisagg 1.2.0 and rjd3bench 3.1.3."""

import json

import numpy as np
import pandas as pd
import pytest

from vaglio import disaggregate

pytestmark = pytest.mark.filterwarnings("ignore:The result for")


@pytest.fixture(scope="module")
def cases(shared):
    folder = shared / "reference" / "disaggregation"
    series = {}
    for name, rows in pd.read_csv(folder / "inputs.csv", dtype={"period": str}).groupby("series"):
        periods = pd.PeriodIndex(rows["period"], freq={"a": "Y", "q": "Q", "m": "M"}[name[-1]])
        series[name] = pd.Series(rows["value"].to_numpy(), periods, name=name)
    found = [json.loads(line) for line in (folder / "cases.jsonl").read_text().splitlines()]
    assert len(found) == 304
    for case in found:
        columns = [series[name][slice(*case["indicator_span"])] for name in case["indicators"]]
        low = series[case["low"]][slice(*case["low_span"])]
        case["data"] = low, pd.concat(columns, axis=1) if columns else None
    return found


def test_every_case_agrees_at_its_listed_rho(cases):
    for case in cases:
        expected, name = case["expected"], case["id"]
        result = disaggregate(*case["data"], **case["options"] | {"rho": expected.get("rho")})
        np.testing.assert_allclose(result.series, expected["series"], 0, 1e-6, err_msg=name)
        if "loglik" in expected:
            assert result.loglik == pytest.approx(expected["loglik"], abs=1e-6), name
            found = result.coefficients
            assert dict(found["estimate"]) == pytest.approx(expected["coefficients"], 1e-6), name
        if "stderr" in expected:
            np.testing.assert_allclose(found["stderr"], expected["stderr"], 1e-6, err_msg=name)


def test_an_estimated_likelihood_is_never_lower(cases):
    beaten = 0
    for case in cases:
        expected = case["expected"]
        if "loglik" in expected and "rho" not in case["options"]:
            gain = disaggregate(*case["data"], **case["options"]).loglik - expected["loglik"]
            stuck = case.get("better_loglik_exists") or expected.get("better_loglik_exists")
            assert gain > (1e-6 if stuck else -1e-8), case["id"]
            beaten += bool(stuck)
    assert beaten
