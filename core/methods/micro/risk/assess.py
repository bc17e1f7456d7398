"""The risk rule: the probability that a record is wrong, times the size of the error."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from core.methods.micro.risk.density import GoodRecords
from core.methods.micro.risk.duplicates import copy_odds, duplicate_odds
from core.methods.micro.risk.explanations import Explainer
from core.methods.micro.risk.kinds import KINDS, complete_rates
from core.methods.micro.risk.panel import (
    Flags,
    Floats,
    Index,
    Panel,
    Single,
    build_panel,
    log,
    total,
)
from core.methods.micro.window import Window

COLUMNS = [
    "error_probability",
    "error_size",
    "priority",
    "expected_price",
    "likely_error",
    "likely_value",
    "likely_net_mass",
]
_LIMITS = (1e-30, 1e30)  # figures are held within these, so that no density underflows
_BATCH, _BLOCK = 1_000_000, 16_000  # rows fitted, and records explained, at once: to bound memory


def assess_risk(
    window: Window, rates: Mapping[str, float] | None = None, *, by_kind: bool = False
) -> pd.DataFrame:
    """One row for each record of age 0, in order; empty where value or mass is not positive.

    `rates` gives the share of records with each kind of error in `kinds.KINDS`; kinds that it
    leaves out keep their defaults. `priority` is the error, in currency, that a review is
    expected to remove. `likely_error` is the likeliest kind if there is an error at all.
    With `by_kind`, each kind has a column too: its part of `error_probability`.
    """
    prior = complete_rates(rates)
    usable = (window.value > 0) & (window.net_mass > 0)
    usable &= np.isfinite(window.value) & np.isfinite(window.net_mass)
    month = np.flatnonzero(window.age == 0)
    columns = {
        name: np.full(len(month), np.nan) for name in [*COLUMNS, *(KINDS if by_kind else ())]
    }
    columns["likely_error"][:] = -1
    batches = _batches(window, usable) if usable[month].any() else []
    while batches:  # each is let go once it is done
        for scored, found in _blocks(window, *batches.pop(), prior, by_kind):
            place = np.searchsorted(month, scored)
            for name, column in found.items():
                columns[name][place] = column
    kind = pd.Categorical.from_codes(columns["likely_error"].astype(np.int8), list(KINDS))
    return pd.DataFrame({**columns, "likely_error": kind})


def _batches(window: Window, usable: Flags) -> list[tuple[Panel, Index]]:
    """The rows that bear on the month, in batches of whole domains that have a record to score."""
    rows = np.flatnonzero(usable)
    panel = build_panel(window, rows)
    relevant = panel.relevant()
    domain = panel.domain_of_line.take(panel.line.take(relevant))
    batch = np.cumsum(np.bincount(domain, minlength=panel.domains)) // _BATCH
    wanted = np.unique(batch[panel.domain_of_line[panel.line[panel.now]]])
    parts = (relevant.compress((batch == number).take(domain)) for number in wanted)
    return [(panel.take(part), rows.take(part)) for part in parts]


def _blocks(
    window: Window, panel: Panel, rows: Index, rates: dict[str, float], by_kind: bool
) -> Iterator[tuple[Index, dict[str, np.ndarray]]]:
    """Fit one batch; then give runs of its month's rows, each with its results."""
    good = GoodRecords(panel, *(x.astype(Single) for x in _figures(window, rows)))
    value, mass = window.value.take(rows), window.net_mass.take(rows)
    odds = np.array([duplicate_odds(panel, value, mass), copy_odds(panel, value, mass)])
    now = rows[panel.now]
    for start in range(0, len(now), _BLOCK):
        block = slice(start, start + _BLOCK)
        figures = _figures(window, now[block])
        yield now[block], _assess(good.part(block), figures, odds[:, block], rates, by_kind)


def _figures(window: Window, rows: Index) -> Iterator[Floats]:
    """Value, mass and units. Units that are missing or not positive become zero or NaN."""
    for column in (window.value, window.net_mass, window.units):
        figure = column.take(rows)
        positive = figure > 0
        yield np.multiply(np.clip(figure, *_LIMITS, out=figure), positive, out=figure)


def _assess(
    good: GoodRecords,
    figures: Iterator[Floats],
    odds: Floats,
    rates: dict[str, float],
    by_kind: bool,
) -> dict[str, np.ndarray]:
    record, records = good.record, odds.shape[1]
    value, mass, units = (figure[record] for figure in figures)
    explainer = Explainer(good, value, mass, units)
    found = explainer.explain(*odds[:, record])

    joint = np.array([rates[key] * good.chance * found[key].likelihood for key in KINDS])
    losses = sum(part * found[key].size for key, part in zip(KINDS, joint, strict=True))
    right = (1 - sum(rates.values())) * good.chance * explainer.as_declared
    wrong, loss = (
        total(record, joint.sum(axis=0), records),
        total(record, np.asarray(losses), records),
    )
    either = wrong + total(record, right, records)
    probability = wrong / either
    parts = zip(KINDS, joint, strict=True) if by_kind else ()
    size = np.divide(loss, wrong, out=np.zeros_like(loss), where=wrong > 0)

    kind = joint.argmax(axis=0)
    likeliest = kind, np.arange(len(kind))
    likely_value = np.array([found[key].value for key in KINDS])[likeliest]
    likely_mass = np.array([found[key].net_mass for key in KINDS])[likeliest]
    best, fittest = _highest(joint[likeliest], record, records), _highest(right, record, records)
    doubted = probability > 0.5
    believed_mass = np.where(doubted[record] & (likely_mass > 0), likely_mass, mass)
    log_price = good.price(log(believed_mass)).centre[np.where(doubted, best, fittest)]
    return {
        "error_probability": probability,
        "error_size": size,
        "priority": probability * size,
        "expected_price": np.exp(log_price, dtype=np.float64),
        "likely_error": kind[best],
        "likely_value": likely_value[best],
        "likely_net_mass": likely_mass[best],
        **{key: total(record, part, records) / either for key, part in parts},
    }


def _highest(score: Floats, record: Index, records: int) -> Index:
    """Of each record's one or two readings, the one with the higher score."""
    second = records + np.flatnonzero(score[records:] > score[record[records:]])
    best = np.arange(records)
    best[record[second]] = second
    return best
