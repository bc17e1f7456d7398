"""Speed of `stepar` against a loop over statsmodels' AutoReg, on synthetic series of 60 months."""

import argparse
import os
import subprocess
import sys
import tempfile
import time

import numpy as np
from statsmodels.tsa.ar_model import AutoReg

from core.methods.series.stepar import stepar
from core.parallel import core_count

FIRST_CALL = """
import time
from core.methods.series.stepar import stepar
start = time.process_time()
stepar([[1.0, 3.0, 2.0, 5.0]])
print(time.process_time() - start)
"""


def synthetic_series(count, months=60):
    rng = np.random.default_rng(0)
    series = rng.normal(size=(count, months))
    carry, season = rng.uniform(0, 0.8, count), rng.uniform(0, 2, count)
    for t in range(1, months):
        series[:, t] += carry * series[:, t - 1] + season * np.sin(t * np.pi / 6)
    series += 100 + 0.1 * np.arange(months)
    return series


def autoreg_loop(series, limits):
    for y in series:
        fit = AutoReg(y, lags=12, trend="ct").fit()
        if limits:
            fit.get_prediction(len(y), len(y)).conf_int()
        else:
            fit.forecast(1)


def best_time(work, clock=time.process_time):
    times = []
    for _ in range(3):
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)


def compile_time():
    with tempfile.TemporaryDirectory() as empty:
        environment = os.environ | {"NUMBA_CACHE_DIR": empty}
        return float(subprocess.check_output([sys.executable, "-c", FIRST_CALL], env=environment))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=1_000_000)
    series = synthetic_series(parser.parse_args().series)
    few = series[:300]
    stepar(few)
    one_core = best_time(lambda: stepar(series, workers=1))
    all_cores = best_time(lambda: stepar(series), time.perf_counter)
    print(f"first call, empty cache: {compile_time():.1f} s of CPU")
    print(f"{len(series):,} series: {one_core:.2f} s of CPU on one core")
    print(f"{len(series):,} series: {all_cores:.2f} s of wall time on {core_count()} cores")
    for label, limits in [("forecast and limits", True), ("forecast alone", False)]:
        each = best_time(lambda limits=limits: autoreg_loop(few, limits)) / len(few)
        ratio = each * len(series) / one_core
        print(f"AutoReg, {label}: {each * 1e3:.2f} ms a series; {ratio:,.0f} times, core for core")


if __name__ == "__main__":
    main()
