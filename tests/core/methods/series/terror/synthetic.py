"""Synthetic series with known models."""

import numpy as np
from scipy.signal import lfilter


def seasonal(coefficient, period=12):
    return np.r_[1, np.zeros(period - 1), coefficient]


def arma(seed, n, ar=(1,), ma=(1,)):
    return lfilter(ma, ar, np.random.default_rng(seed).normal(size=n + 100))[100:]


def airline(seed, n=120, period=12):
    """Growth, a seasonal pattern and innovations of 2%, all multiplicative."""
    rng = np.random.default_rng(seed)
    ma = np.convolve([1, -0.4], seasonal(-0.6, period))
    noise = lfilter(ma, np.convolve([1, -1], seasonal(-1, period)), rng.normal(size=n))
    pattern = np.resize(rng.normal(size=period), n)
    return 100 * np.exp(0.02 * noise + 0.2 * pattern + 0.01 * np.arange(n))


def with_last(series, value):
    return np.r_[series[:-1], value]
