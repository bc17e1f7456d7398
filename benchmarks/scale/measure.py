"""Whole processes, timed from outside."""

import os
import subprocess
import sys
from dataclasses import dataclass

import numpy as np

from tests.servers import VAGLIO

# A small parent, because a child's peak memory starts at the size of the process that forked it.
# Memory is the greater of one process's peak and the sum over the command and its workers.
_WATCHER = """
import os, subprocess, sys, threading, time

def resident(pid):
    with open(f"/proc/{pid}/statm") as sizes, open(f"/proc/{pid}/task/{pid}/children") as children:
        _, pages, shared = map(int, sizes.read().split()[:3])
        own = (pages - shared * (int(pid) != child.pid)) * os.sysconf("SC_PAGE_SIZE")
        return own + sum(map(resident, children.read().split()))

def watch():
    while True:
        try:
            sums.append(resident(child.pid))
        except OSError:
            pass
        time.sleep(0.05)

start, sums = time.perf_counter(), []
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
threading.Thread(target=watch, daemon=True).start()
_, status, usage = os.wait4(child.pid, 0)
peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(time.perf_counter() - start, max(peak, *sums, 0) / 1e9)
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


def medians_in_turn(*measures, turns):
    """They take turns, so that a slow spell of the machine falls on all alike."""
    costs = [[measure() for measure in measures] for _ in range(turns)]
    return [sorted(own)[turns // 2] for own in zip(*costs, strict=True)]


def spread(seconds):
    middle, high = 1000 * np.quantile(seconds, [0.5, 0.95])
    return f"median {middle:.0f} ms, 95% under {high:.0f} ms, of {len(seconds)}"


def report(work, figure):
    print(f"{work:58} {figure}", flush=True)
