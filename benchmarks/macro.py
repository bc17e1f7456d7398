"""Macro-edits on a million synthetic estimates, in seconds of CPU time.

    python -m benchmarks.macro [--rows N] [--banff PYTHON]

Banff needs an older pandas, so it runs in an environment of its own:
`python -m venv peer && peer/bin/pip install banff`, then `--banff peer/bin/python`.
"""

import argparse
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

import vaglio
from core.methods.macro.cutoffs import categorise

LEVELS = ["state", "region"]
CUTOFFS = {"total": 0.25, "state": 1.75, "region": 15}
BANFF = """
import sys, time
import banff, numpy as np, pandas as pd
pairs = np.load(sys.argv[1])
ids = [f"{number:08}" for number in range(pairs.shape[1])]
now, before = (pd.DataFrame({"id": ids, "y": values}) for values in pairs)
seconds = []
for _ in range(3):
    start = time.process_time()
    run = banff.outlier(indata=now, indata_hist=before, unit_id="id", var="y", method="HISTORIC",
                        exponent=0.3, mii=4, mdm=0.05, presort=False)
    seconds.append(time.process_time() - start)
np.savez(sys.argv[2], seconds=min(seconds), flagged=np.array(run.outstatus["id"], dtype=int))
"""


def synthetic_estimates(rows: int) -> pd.DataFrame:
    """A thousand regions in twenty states, with text labels, in random order."""
    rng = np.random.default_rng(0)
    item, region = np.divmod(rng.permutation(rows), 1000)
    expected = rng.lognormal(8, 2, rows)
    labels = {"item": item, "state": region % 20, "region": region}
    table = pd.DataFrame(
        {name: name + " " + pd.Series(x).astype("str") for name, x in labels.items()}
    )
    return table.assign(expected=expected, observed=expected * rng.lognormal(0, 0.2, rows))


def pandas_scores(table: pd.DataFrame) -> pd.DataFrame:
    """The scores and categories alone, with no checks, as an analyst would write them."""
    gap, keys = 100 * (table["observed"] - table["expected"]), ["item", *LEVELS]
    scores = {
        level: gap / table.groupby(keys[:depth])["expected"].transform("sum")
        for depth, level in enumerate(CUTOFFS, 1)
    }
    digits = [(scores[name].abs() > c).astype(int).astype("str") for name, c in CUTOFFS.items()]
    return pd.DataFrame({"category": digits[0] + digits[1] + digits[2]} | scores)


def timed(name: str, work: Callable[[], pd.DataFrame]) -> tuple[float, pd.DataFrame]:
    """The best of three runs."""
    seconds = []
    for _ in range(3):
        start = time.process_time()
        result = work()
        seconds.append(time.process_time() - start)
    print(f"{name:<34}{min(seconds):7.3f} s")
    return min(seconds), result


def run_banff(python: str, pairs: np.ndarray) -> tuple[float, np.ndarray]:
    with tempfile.TemporaryDirectory() as folder:
        given, answer = Path(folder, "pairs.npy"), Path(folder, "answer.npz")
        np.save(given, pairs)
        subprocess.run([python, "-c", BANFF, given, answer], check=True, stdout=subprocess.DEVNULL)
        with np.load(answer) as saved:
            return float(saved["seconds"]), np.sort(saved["flagged"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--banff", metavar="PYTHON", help="an interpreter that has banff")
    arguments = parser.parse_args()
    table = synthetic_estimates(arguments.rows)

    ours, scored = timed(
        "hierarchical_edit", lambda: vaglio.hierarchical_edit(table, levels=LEVELS, cutoffs=CUTOFFS)
    )
    baseline, plain = timed("pandas groupby", lambda: pandas_scores(table))
    np.testing.assert_array_equal(scored["category"], plain["category"])
    print(f"  {baseline / ours:.1f} times as fast as pandas, with the same categories")
    timed("new cut-offs", lambda: categorise(scored, levels=LEVELS, cutoffs=CUTOFFS))
    timed("hb_edit, by item", lambda: vaglio.hb_edit(table, levels=LEVELS))

    pairs = table[["observed", "expected"]].to_numpy().T.copy()
    ours, result = timed(
        "hidiroglou_berthelot", lambda: vaglio.hidiroglou_berthelot(*pairs, quartiles="type6")
    )
    if not arguments.banff:
        print("Banff was not run. Give --banff to compare with it.")
        return
    baseline, flagged = run_banff(arguments.banff, pairs)
    print(f"{'banff.outlier':<34}{baseline:7.3f} s")
    np.testing.assert_array_equal(np.flatnonzero(result["flagged"]), flagged)
    print(f"  {baseline / ours:.1f} times as fast as Banff, with the same {len(flagged):,} flags")


if __name__ == "__main__":
    main()
