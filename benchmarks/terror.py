"""TERROR beside JDemetra+: errors found, and CPU time on one core. See terror_peer for set-up."""

import argparse
import time

import numpy as np
import pandas as pd

from benchmarks.terror_data import (
    FACTORS,
    competition,
    flagged,
    flagged_at_equal_alarms,
    planted_t,
    reports_t,
)
from benchmarks.terror_peer import check_last
from core.methods.series.terror.batch import check_many, terror
from core.methods.series.terror.settings import Settings
from core.parallel import core_count

BLOCK = 100


def quality(name, frequency):
    series = list(competition(name, frequency).values())
    rows = np.array([check_last(values, frequency) for values in series])
    actual, raw_actual, raw_forecast, raw_stderr = rows[:, [0, 4, 5, 6]].T
    peer = planted_t(series, actual != raw_actual, raw_forecast, raw_stderr)
    ours = reports_t(series, check_many(series, Settings(frequency)))
    table = {
        "JDemetra+": flagged(peer),
        "Vaglio": flagged(ours),
        "Vaglio, equal false alarms": flagged_at_equal_alarms(ours, peer),
    }
    print(f"\n{name}, {len(series)} series of frequency {frequency}: % flagged")
    print(pd.DataFrame(table, index=list(FACTORS)).T.round(2).to_string())


def seconds(clock, function, *arguments, **options):
    start = clock()
    function(*arguments, **options)
    return clock() - start


def peer_loop(series, frequency):
    for values in series:
        check_last(values, frequency)


def speed(frequency):
    series = list(competition("M3", frequency).values())
    peer_loop(series, frequency)  # warms Java's compiler
    terror(series[:1], frequency=frequency)
    ours = peer = 0.0
    # Alternate, so that both meet the same load. Java's compiler threads are not charged to it.
    for start in range(0, len(series), BLOCK):
        block = series[start : start + BLOCK]
        peer += seconds(time.thread_time, peer_loop, block, frequency)
        ours += seconds(time.process_time, terror, block, frequency=frequency, workers=1)
    wall = seconds(time.perf_counter, terror, series, frequency=frequency)
    n = len(series)
    print(
        f"M3, frequency {frequency}, series a second: JDemetra+ {n / peer:.0f}, Vaglio "
        f"{n / ours:.0f} ({peer / ours:.1f} times); on {core_count()} cores {n / wall:.0f}"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["quality", "speed"])
    only = parser.parse_args().only
    for frequency in (12, 4):
        if only != "speed":
            for name in ("M3", "M1", "Tourism"):
                quality(name, frequency)
        if only != "quality":
            speed(frequency)
