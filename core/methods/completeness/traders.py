"""Both flows' traders as tables: what is expected of them, and how a month compares."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from core.methods.completeness.months import Months
from core.methods.completeness.outlook import outlook
from core.methods.completeness.verdict import (
    REGULAR,
    STATUS_NAMES,
    Floats,
    Mask,
    Measure,
    Outlook,
    Status,
    judge,
)
from core.parallel import map_threads

# For 90% limits, by Student's t with 15 degrees of freedom: a spread rests on about so many months.
_QUANTILE = 1.75
_MEASURES = ("value", "lines")
_PARTS = ("usual", "spread", "trough", "movement")


def expect_traders(past: Months, confirmed: Mask | None = None) -> pd.DataFrame:
    """The keys, flow and trader, with all that `compare_traders` needs of their past."""
    names = ["silence", *(f"{measure}_{part}" for measure in _MEASURES for part in _PARTS)]
    columns = {name: np.full(len(past.keys), np.nan) for name in names}
    known = np.zeros(past.value.shape, bool) if confirmed is None else confirmed
    flows = list(past.keys.groupby("flow").indices.values())

    def of_flow(rows: NDArray[np.intp]) -> Outlook:
        return outlook(past.value.take(rows, 1), past.lines.take(rows, 1), known.take(rows, 1))

    for rows, ahead in zip(flows, map_threads(of_flow, flows), strict=True):
        columns["silence"][rows] = ahead.silence
        for measure in _MEASURES:
            for part in _PARTS:
                columns[f"{measure}_{part}"][rows] = getattr(getattr(ahead, measure), part)
    return past.keys.assign(**columns)


def compare_traders(table: pd.DataFrame) -> pd.DataFrame:
    """`table` is that of `expect_traders` with the month's `observed` and `lines`.

    A new trader has a row with nothing else. The result has the same rows.
    """
    flows = [_compare_flow(own) for _, own in table.groupby("flow")]
    return pd.concat(flows or [_compare_flow(table)]).loc[table.index]


def _compare_flow(table: pd.DataFrame) -> pd.DataFrame:
    movements = {name: np.nan_to_num(table[f"{name}_movement"].max(), nan=1) for name in _MEASURES}

    def measure(name: str) -> Measure:
        usual, spread, trough = (table[f"{name}_{part}"].to_numpy(float) for part in _PARTS[:3])
        return Measure(usual, spread, trough, movements[name])

    silence = table["silence"].fillna(1).to_numpy(float)
    ahead = Outlook(measure("value"), measure("lines"), silence)
    value, lines = table["observed"].to_numpy(float), table["lines"].to_numpy(float)
    verdict = judge(ahead, value, lines)
    mean = verdict.value * _skew(ahead.value.spread)
    short = np.isin(verdict.status, [Status.MISSING, Status.LOW])
    excused = _excused(table["trader"].isna().to_numpy(), value, mean * (1 - silence))
    # Little is expected of an occasional trader until it is heard from.
    chance = np.where((lines == 0) & (silence > REGULAR), 1 - silence, 1)
    lower, upper = limits(verdict.value, np.hypot(ahead.value.spread, verdict.doubt))
    return table[["flow", "trader", "observed"]].assign(
        expected=mean * chance,
        status=STATUS_NAMES[np.where(short & excused, Status.OK, verdict.status)],
        stake=np.where(short & ~excused, np.fmax(mean - value, 0), 0),
        lower=np.where(chance < 1, 0, lower),
        upper=upper,
        lines=table["lines"],
        expected_lines=verdict.lines * _skew(ahead.lines.spread) * chance,
        silence=table["silence"],
        spread=ahead.value.spread,
        doubt=verdict.doubt,
    )


def _excused(nameless: Mask, value: Floats, expected: Floats) -> Mask:
    """Records without a trader count as one, but trade that only changed sides is not missing."""
    expected = np.nan_to_num(expected)
    named, unnamed = expected[~nameless].sum(), expected[nameless].sum()
    if value[nameless].sum() - unnamed > named / 2:
        return ~nameless
    return nameless & (max(named, value[~nameless].sum()) > unnamed / 2)


def limits(median: Floats, spread: Floats) -> tuple[Floats, Floats]:
    return median * np.exp(-_QUANTILE * spread), median * np.exp(_QUANTILE * spread)


def _skew(spread: Floats) -> Floats:
    """A lognormal figure's mean over its median. A wide spread is too ill known to count fully."""
    return np.exp(np.minimum(spread, 1) ** 2 / 2)


def total_limits(short: pd.DataFrame) -> Sequence[float]:
    """The limits of the sum of one flow's stakes. Its traders share the doubt on the movement."""
    expected = short["expected"].sum()
    if not expected > 0:
        return 0.0, 0.0
    own = ((short["expected"] / expected * short["spread"]) ** 2).sum()
    spread = np.sqrt(own + short["doubt"].max() ** 2)
    ends = limits(expected / _skew(spread), spread)
    return [max(float(end - short["observed"].sum()), 0.0) for end in ends]
