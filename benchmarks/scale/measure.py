"""Whole processes, timed from outside."""

import os
import subprocess
import sys
from dataclasses import dataclass

import numpy as np

from tests.servers import VAGLIO

# A small parent, because a child's peak memory starts at the size of the process that forked it.
_WATCHER = """
import os, subprocess, sys, time
start = time.perf_counter()
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
print(time.perf_counter() - start, usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6))
sys.exit(bool(status))
"""


@dataclass(frozen=True, order=True)
class Cost:
    seconds: float
    gigabytes: float

    def __str__(self):
        return f"{self.seconds:.2f} s, {self.gigabytes:.2f} GB"


def cost_of(*command, cold=None):
    """With `cold`, that folder's files are first dropped from the operating system's cache."""
    if cold and hasattr(os, "posix_fadvise"):
        os.sync()
        for path in filter(os.path.isfile, cold.rglob("*")):
            with path.open("rb") as file:
                os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    done = subprocess.run(
        [sys.executable, "-c", _WATCHER, *map(str, command)],
        capture_output=True,
        text=True,
        check=False,
    )
    if done.returncode:
        raise RuntimeError(done.stderr)
    return Cost(*map(float, done.stdout.split()))


def vaglio(*arguments, cold=None):
    return cost_of(*VAGLIO, *arguments, cold=cold)


def median_of(measure, runs=3):
    return sorted(measure() for _ in range(runs))[runs // 2]


def spread(seconds):
    middle, high = 1000 * np.quantile(seconds, [0.5, 0.95])
    return f"median {middle:.0f} ms, 95% under {high:.0f} ms, of {len(seconds)}"


def report(work, figure):
    print(f"{work:58} {figure}", flush=True)
