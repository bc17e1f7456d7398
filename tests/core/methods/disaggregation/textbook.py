"""Synthetic data, and the models written with dense matrices to check the filter against."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
from scipy.signal import lfilter

FORMS = [
    {"model": "chow-lin"},
    {"model": "fernandez"},
    {"model": "litterman"},
    {"model": "adl10"},
    {"model": "adl11"},
    {"model": "adl10", "differences": True},
    {"model": "adl11", "differences": True},
]
WEIGHTS = {"sum": [1] * 4, "average": [0.25] * 4, "first": [1, 0, 0, 0], "last": [0, 0, 0, 1]}


def form_id(form):
    return "-".join(str(value) if name == "model" else name for name, value in form.items())


def synthetic(seed=0, years=16, before=3, after=5, conversion="sum", count=1):
    """Annual totals from 2000, and quarterly indicators that overhang them."""
    rng, length = np.random.default_rng(seed), before + 4 * years + after
    periods = pd.period_range(pd.Period("2000Q1") - before, periods=length)
    walks = rng.normal(0.005, 0.03, (length, count)).cumsum(axis=0)
    season = 0.04 * np.sin(np.arange(length) * np.pi / 2)[:, None]
    x = pd.DataFrame(100 * np.exp(walks + season), periods, list("xzw")[:count])
    truth = 60 + 2 * x.sum(axis=1) + lfilter([1], [1, -0.7], rng.normal(0, 3, length))
    totals = truth.to_numpy()[before : length - after].reshape(-1, 4) @ WEIGHTS[conversion]
    return pd.Series(totals, pd.period_range("2000", periods=years, freq="Y"), name="sales"), x


def aggregator(low, periods, conversion="sum"):
    matrix = np.zeros((len(low), len(periods)))
    for row, year in zip(matrix, low.index.year, strict=True):
        row[periods.year == year] = WEIGHTS[conversion]
    return matrix


def matrices(x, rho, model, differences=False, constant=True, trend=False):
    """The design and the covariance of y; an unknown starting level is the last column."""
    length = len(x)
    eye, time = np.eye(length), np.arange(length, dtype=float)
    ar, walk = np.linalg.inv(eye - rho * np.eye(length, k=-1)), np.tri(length)
    stationary = rho ** np.abs(time[:, None] - time) / (1 - rho**2)
    fixed = [np.ones(length)] * constant + [time] * trend
    if not model.startswith("adl"):
        covariance = stationary if model == "chow-lin" else walk @ ar @ ar.T @ walk.T
        return np.column_stack([*fixed, x]), covariance
    moves = np.diff(x, axis=0) if differences else x
    lags = [np.vstack([moves[:1], moves[:-1]])] * (model == "adl11")
    forcing = np.column_stack([*(f[differences:] for f in fixed), moves, *lags])
    forcing[0] /= 1 - rho
    if trend:
        forcing[0, int(constant)] -= rho / (1 - rho) ** 2
    if not differences:
        return ar @ forcing, stationary
    return np.column_stack([walk[:, 1:] @ ar[1:, 1:] @ forcing, eye.sum(0)]), (
        walk @ stationary @ walk.T
    )


def gls(totals, c, design, covariance):
    n, k = len(totals), design.shape[1]
    v = c @ covariance @ c.T
    inverse, x = np.linalg.inv(v), c @ design
    beta_covariance = np.linalg.inv(x.T @ inverse @ x)
    beta = beta_covariance @ x.T @ inverse @ totals
    u = totals - x @ beta
    rss, spread = u @ inverse @ u, covariance @ c.T @ inverse
    gap = design - spread @ x
    error = covariance - spread @ c @ covariance + gap @ beta_covariance @ gap.T
    return SimpleNamespace(
        beta=beta,
        rss=rss,
        beta_stderr=np.sqrt(np.diag(beta_covariance) * rss / (n - k)),
        series=design @ beta + spread @ u,
        variance=np.diag(error) * rss / (n - k),
        loglik=-n / 2 * (1 + np.log(2 * np.pi * rss / n)) - np.linalg.slogdet(v)[1] / 2,
    )
