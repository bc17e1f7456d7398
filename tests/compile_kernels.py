"""Fill Numba's cache by one small call of each compiled method."""

import numpy as np

import vaglio

if __name__ == "__main__":
    values = 100 + np.random.default_rng(0).normal(size=48).cumsum()
    vaglio.terror([values])
    vaglio.stepar([values])
