import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize
from scipy.signal import lfilter

from tests.core.methods.disaggregation.textbook import (
    FORMS,
    WEIGHTS,
    aggregator,
    form_id,
    gls,
    matrices,
    synthetic,
)
from vaglio import disaggregate

every_form = pytest.mark.parametrize("form", FORMS, ids=form_id)
WITH_LOGS = [*FORMS, *(form | {"log": True} for form in FORMS)]
DENTON = [{"model": "denton"}, {"model": "denton-additive"}]


def some_rho(form, rho=0.6):
    return 0.0 if form["model"] == "fernandez" else rho


def assert_agrees(result, dense, series=None, variance=None):
    count = len(result.coefficients)
    assert_allclose(result.series, dense.series if series is None else series, 1e-7)
    assert_allclose(result.stderr**2, dense.variance if variance is None else variance, 1e-5, 1e-6)
    assert_allclose(result.coefficients["estimate"], dense.beta[:count], 1e-5)
    assert_allclose(result.coefficients["stderr"], dense.beta_stderr[:count], 1e-5)
    assert result.loglik == pytest.approx(dense.loglik, abs=1e-5)


@every_form
def test_linear_models_are_dense_gls(form):
    settings = zip(WEIGHTS, (0.6, -0.5, 0.95, 0.3), (1, 1, 0, 0), (1, 0, 1, 0), strict=True)
    for conversion, rho, constant, trend in settings:
        low, x = synthetic(conversion=conversion, count=2)
        options = form | {"rho": some_rho(form, rho), "constant": constant, "trend": trend}
        c = aggregator(low, x.index, conversion)
        dense = gls(low.to_numpy(), c, *matrices(x.to_numpy(), **options))
        assert_agrees(disaggregate(low, x, conversion=conversion, **options), dense)


@every_form
def test_log_models_are_gls_on_the_expansion_of_equation_3(form):
    low, x = synthetic(1)
    options = form | {"rho": some_rho(form), "trend": True}
    result = disaggregate(low, x, log=True, **options)
    level = result.series.to_numpy()
    c = aggregator(low, x.index) * level
    dense = gls(low.to_numpy() - c @ (1 - np.log(level)), c, *matrices(np.log(x.values), **options))
    assert_agrees(result, dense, np.exp(dense.series), dense.variance * level**2)


@every_form
def test_log_models_find_the_constrained_mode(form):
    low, x = synthetic(2, years=7, before=1, after=1)
    low *= [1, 1.6, 0.7, 1, 2, 1, 1.2]
    options = form | {"rho": some_rho(form)}
    design, covariance = matrices(np.log(x.to_numpy()), **options)
    root, c = np.linalg.cholesky(covariance), aggregator(low, x.index)
    basis = np.linalg.qr(np.linalg.solve(root, design), mode="complete")[0]
    shocks = basis[:, design.shape[1] :].T @ np.linalg.inv(root)
    meets_totals = {
        "type": "eq",
        "fun": lambda y: c @ np.exp(y) / low.to_numpy() - 1,
        "jac": lambda y: c * np.exp(y) / low.to_numpy()[:, None],
    }
    best = optimize.minimize(
        lambda y: (((shocks @ y) ** 2).sum(), 2 * shocks.T @ shocks @ y),
        np.full(len(x), np.log(low.mean() / 4)),
        jac=True,
        method="SLSQP",
        constraints=meets_totals,
        options={"ftol": 1e-14, "maxiter": 500},
    )
    assert_allclose(disaggregate(low, x, log=True, **options).series, np.exp(best.x), 1e-5)


@pytest.mark.filterwarnings("ignore:The result for")
@pytest.mark.parametrize("form", WITH_LOGS + DENTON, ids=form_id)
def test_every_model_meets_its_totals(form):
    for seed, conversion in enumerate([*WEIGHTS] * 3):
        low, x = synthetic(seed, 8 + seed, seed % 5, seed % 3, conversion)
        low *= np.random.default_rng(seed).lognormal(0, 0.02 * seed, len(low)) * 10.0 ** (seed - 4)
        given = {"indicators": x} if seed % 3 else {"to": "Q"}
        series = disaggregate(low, conversion=conversion, **given, **form).series
        assert_allclose(aggregator(low, series.index, conversion) @ series, low, 1e-10)


@pytest.mark.parametrize("form", WITH_LOGS, ids=form_id)
def test_the_order_of_indicators_does_not_matter(form):
    for seed in range(3):
        low, x = synthetic(seed, years=20, count=3)
        one, other = (disaggregate(low, x[list(order)], **form) for order in ("xzw", "wxz"))
        assert_allclose(one.series, other.series, 1e-6)
        assert_allclose(one.coefficients, other.coefficients.loc[one.coefficients.index], 0, 1e-3)
        assert one.diagnostics == pytest.approx(other.diagnostics, 1e-3, 1e-5, nan_ok=True)


@pytest.mark.parametrize("log", [False, True])
def test_differenced_adl_without_dynamics_is_fernandez(log):
    low, x = synthetic()
    adl, fernandez = (disaggregate(low, x, model=code, rho=0, log=log) for code in ("ADL10I", "Fe"))
    assert_allclose(adl.band().astype(float), fernandez.band().astype(float), 1e-8)
    assert adl.loglik == pytest.approx(fernandez.loglik)


@pytest.mark.parametrize(("static", "dynamic"), [("CLc", "ADL11xc"), ("L0", "ADL11I")])
def test_adl11_nests_the_static_models(static, dynamic):
    """Totals that a static model fits exactly give b1 = -rho b0, and the same series."""
    low, x = synthetic()
    low[:] = aggregator(low, x.index) @ (7 + 3 * x["x"])
    one, other = (disaggregate(low, x, model=code, rho=0.4) for code in (static, dynamic))
    assert_allclose(other.coefficients.loc[["x", "x_lag1"], "estimate"], [3, -1.2])
    assert_allclose(one.series, other.series)
    assert "fits the totals exactly" in other.report()


def test_adl11_is_at_least_as_likely_as_the_chow_lin_it_nests():
    for seed in range(5):
        data = synthetic(seed)
        assert disaggregate(*data, model="ADL11xc").loglik >= disaggregate(*data).loglik


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("differences", [False, True])
def test_simulations_give_back_their_parameters(differences, log):
    rng, periods = np.random.default_rng(5), pd.period_range("1700Q1", periods=1600, freq="Q")
    moves = rng.normal(0, 0.02, len(periods))
    forcing = 0.8 * moves - 0.3 * np.roll(moves, 1) + rng.normal(0, 0.001, len(periods))
    pair = np.array([lfilter([1], [1, -0.6], forcing), moves])
    pair = 5 + (pair.cumsum(axis=1) if differences else pair)
    y, x = (pd.Series(row, periods, name="x") for row in (np.exp(pair) if log else pair))
    low = y.groupby(periods.asfreq("Y")).sum()
    result = disaggregate(low, x, model="adl11", differences=differences, log=log)
    assert result.rho == pytest.approx(0.6, abs=0.05)
    assert_allclose(result.coefficients.loc[["x", "x_lag1"], "estimate"], [0.8, -0.3], atol=0.04)
    band = result.band(0.9)
    assert y.between(band["lower"], band["upper"]).mean() == pytest.approx(0.9, abs=0.05)


@pytest.mark.parametrize("form", [f for f in WITH_LOGS if some_rho(f)], ids=form_id)
def test_no_fixed_rho_beats_the_estimate(form):
    data = synthetic(7)
    best = disaggregate(*data, min_rho=-0.999, **form).loglik
    for rho in np.linspace(-0.999, 0.999, 60):
        assert disaggregate(*data, rho=rho, **form).loglik <= best + 1e-7


def test_stocks_take_the_positive_of_two_equally_likely_rhos():
    for seed in range(6):
        data = synthetic(seed, conversion="last")
        assert disaggregate(*data, conversion="last", min_rho=-1).rho >= 0


@pytest.mark.parametrize("form", [f for f in FORMS if f["model"] != "litterman"], ids=form_id)
def test_a_diffuse_start_is_the_limit_of_a_vague_one(form):
    low, x = synthetic(before=0)
    options = form | {"rho": some_rho(form), "constant": False}
    design, covariance = matrices(x.to_numpy(), **options)
    effect = options["rho"] ** np.arange(len(x))
    if form.get("differences") or form["model"] == "fernandez":
        effect = effect.cumsum()
    dense = gls(
        low.values, aggregator(low, x.index), design, covariance + 1e7 * np.outer(*[effect] * 2)
    )
    assert_allclose(disaggregate(low, x, initial="diffuse", **options).series, dense.series, 1e-5)


def test_dummies_are_regressors_of_the_stated_shape():
    low, x = synthetic()
    since = {label: x.index.asi8 - pd.Period(label).ordinal for label in ("2008Q3", "2011Q1")}
    by_hand = x.assign(
        impulse_2004Q2=x.index == "2004Q2",
        impulse_2006=x.index.year == 2006,
        step_2008Q3=since["2008Q3"] >= 0,
        trend_2011=np.maximum(since["2011Q1"] + 1, 0),
    )
    dummies = ["impulse:2004Q2", "impulse:2006", ("step", "2008Q3"), "trend:2011"]
    one, other = disaggregate(low, x, dummies=dummies), disaggregate(low, by_hand)
    pd.testing.assert_frame_equal(one.coefficients, other.coefficients)
    assert_allclose(one.series, other.series)
    forecasts = one.tables()["forecasts"]["forecast"]
    assert list(forecasts.index[forecasts.isna()].year) == [2008, 2011]


def test_extrapolation_without_an_indicator():
    low, _ = synthetic()
    result = disaggregate(low, to="Q", rho=0.8, trend=True, extend=(2, 6))
    periods = pd.period_range("1999Q3", "2017Q2", freq="Q")
    design, covariance = matrices(np.empty((len(periods), 0)), 0.8, "chow-lin", trend=True)
    assert_agrees(result, gls(low.to_numpy(), aggregator(low, periods), design, covariance))
    assert list(result.band()["extrapolated"]) == [True] * 2 + [False] * 64 + [True] * 6


def test_denton_with_one_total_is_pro_rata():
    low, x = synthetic(years=1)
    result = disaggregate(low, x, model="denton")
    assert_allclose(result.series, x["x"] * low.iloc[0] / x.loc["2000", "x"].sum())
    assert "Denton" in result.report()


def test_volatile_totals_warn_in_levels_and_stay_positive_in_logs():
    low, x = synthetic(years=8)
    low[:] = [900, 5, 4, 1200, 3, 800, 2, 950]
    with pytest.warns(UserWarning, match=r"sales is negative in .*200\dQ.*model in logs"):
        assert "is negative in" in disaggregate(low, x, model="Fe").report()
    for form in FORMS:
        series = disaggregate(low, x, log=True, **form).series
        assert series.min() > 0
        assert_allclose(aggregator(low, x.index) @ series, low, 1e-12)


@pytest.mark.parametrize("model", ["CLc", "ADL11Ic"])
@pytest.mark.parametrize("conversion", ["sum", "last"])
def test_a_diffuse_start_does_not_blow_up_the_backcast(model, conversion):
    low, x = synthetic(before=12, conversion=conversion)
    vague, usual = (
        disaggregate(low, x, model=model, conversion=conversion, rho=0.1, initial=initial).series
        for initial in ("diffuse", "stationary")
    )
    assert_allclose(vague, usual, 0.25)
