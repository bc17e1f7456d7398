"""What a setting would select from a scored month, and the setting that fits a workload."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from core.errors import InputError
from core.methods.micro.parameters import Parameters
from core.methods.micro.selection import (
    NOT_SELECTED,
    PRICE,
    Floats,
    Mask,
    chapters_of,
    choose,
    highest,
    outside_unit_weight,
)
from core.methods.micro.tables import FlowTables, paper_tables

_CURVE_POINTS = 160


@dataclass(frozen=True)
class Scope:
    flow: str | None = None
    chapter: str | None = None

    def mask(self, month: pd.DataFrame) -> Mask:
        rows = np.ones(len(month), bool)
        if self.flow:
            rows &= (month["flow"] == self.flow).to_numpy()
        if self.chapter:
            rows &= chapters_of(month) == self.chapter
        return rows


@dataclass(frozen=True)
class WhatIf:
    records: int
    cases: int
    price_cases: int
    covered: float  # the price cases' share of the scored records' potential error
    entering: Mask
    leaving: Mask
    tables: list[FlowTables]
    curve: pd.DataFrame  # rank, priority and covered, thinned


def what_if(month: pd.DataFrame, parameters: Parameters, scope: Scope, queued: Mask) -> WhatIf:
    priority, reason = choose(month, parameters)
    within = scope.mask(month)
    selected, price = within & (reason != NOT_SELECTED), within & (reason == PRICE)
    scored = within & ((reason == NOT_SELECTED) | (reason >= PRICE))
    error = month["potential_error"].to_numpy()
    total = error[scored].sum() or 1.0
    curve = _curve(priority, scored, error, int(price.sum()))
    return WhatIf(
        int(within.sum()),
        int(selected.sum()),
        int(price.sum()),
        float(error[price].sum() / total),
        selected & ~queued,
        within & queued & ~selected,
        paper_tables(month, reason, within),
        curve.assign(covered=curve["covered"] / total),
    )


def _curve(priority: Floats, scored: Mask, error: Floats, selected: int) -> pd.DataFrame:
    rows = np.flatnonzero(scored & (priority > 0))
    rows = rows[highest(priority[rows], max(2 * selected, 200))]
    rows = rows[np.argsort(-priority[rows])]
    spaced = [
        space(1, max(len(rows), 1), _CURVE_POINTS // 2) for space in (np.geomspace, np.linspace)
    ]
    rank = np.unique(np.concatenate([*spaced, [selected]]).round().astype(int))
    rank = rank[(rank >= 1) & (rank <= len(rows))]
    covered = np.cumsum(error[rows])[rank - 1]
    return pd.DataFrame({"rank": rank, "priority": priority[rows][rank - 1], "covered": covered})


def compare_rules(
    month: pd.DataFrame, parameters: Parameters, scope: Scope
) -> tuple[pd.DataFrame, dict[str, pd.DataFrame]]:
    """Both rules with as many price cases as the setting selects, and each one's curve.

    A curve's `left` is the error that the risk model expects to remain after `rank` reviews.
    """
    within = scope.mask(month)
    reason = choose(month, parameters)[1]
    scored = within & ((reason == NOT_SELECTED) | (reason >= PRICE))
    n = int((within & (reason == PRICE)).sum())
    probability = month["error_probability"].to_numpy()
    expected = np.where(scored, np.nan_to_num(probability * month["error_size"].to_numpy()), 0)
    hyperbola = choose(month, replace(parameters, rule="hyperbola", leave=None))[0]
    priorities = {"hyperbola": np.where(scored, hyperbola, 0), "risk": expected}
    chosen = {rule: highest(priority, n) for rule, priority in priorities.items()}
    by_risk = np.cumsum(-np.sort(-expected[chosen["risk"]]))
    figures, curves = {}, {}
    for rule, rows in chosen.items():
        removed = expected[rows].sum()
        figures[rule] = {
            "cases": rows.sum(),
            "shared": (chosen["hyperbola"] & chosen["risk"]).sum(),
            "expected_errors": probability[rows].sum(),
            "expected_removed": removed,
            "expected_left": expected[~rows].sum(),
            "risk_needs": min(n, int(np.searchsorted(by_risk, removed * (1 - 1e-12))) + 1),
        }
        curve = _curve(priorities[rule], scored, expected, n)
        curves[rule] = curve.assign(left=expected.sum() - curve["covered"])
    return pd.DataFrame(figures), curves


def calibrate(month: pd.DataFrame, parameters: Parameters, scope: Scope, cases: int) -> Parameters:
    """Scale the scope's D and E by one factor, so that it has this many cases of all reasons.

    The factor divides every priority alike, so it is read off the sorted priorities.
    """
    parameters = replace(parameters, budget=None, leave=None)
    _, d, e = parameters.cutoffs_for(scope.flow, scope.chapter)
    if d == 0 and (e == 0 or parameters.rule == "risk"):
        d, e = 1.0, e or 0.1
        parameters = parameters.with_cutoffs(scope.flow, scope.chapter, d=d, e=e)
    priority, reason = choose(month, parameters)
    within = scope.mask(month)
    movable = within & _governed(month, parameters, scope) & ~outside_unit_weight(month, parameters)
    movable &= (reason == NOT_SELECTED) | (reason == PRICE)
    fixed = int((within & ~movable & (reason != NOT_SELECTED)).sum())
    if cases < fixed:
        raise InputError(
            f"{fixed:,} cases are selected whatever D and E are, which is more than {cases:,}. "
            "Allow more, or shorten the special commodities."
        )
    ranked = -np.sort(-priority[movable & (priority > 0)]) / (d if parameters.rule == "risk" else 1)
    if not len(ranked):
        return parameters
    n = min(cases - fixed, len(ranked))
    last_in = ranked[n - 1] if n else 2 * ranked[0]
    first_out = ranked[n] if n < len(ranked) else ranked[-1] / 2
    factor = _roundest(first_out * (d or e), last_in * (d or e)) / (d or e)
    scaled = {name: float(f"{factor * x:.12g}") for name, x in (("d", d), ("e", e))}
    return parameters.with_cutoffs(scope.flow, scope.chapter, **scaled)


def _governed(month: pd.DataFrame, parameters: Parameters, scope: Scope) -> Mask:
    """The records that take their cut-offs from the same override, or default, as the scope."""
    flows, chapters = month["flow"].cat, chapters_of(month)
    entry = parameters.governing(scope.flow, scope.chapter)
    grid = [
        [parameters.governing(f, c) is entry for c in chapters.categories] for f in flows.categories
    ]
    return np.array(grid)[flows.codes, chapters.codes]


def _roundest(low: float, high: float) -> float:
    """The number with fewest digits strictly between two others."""
    candidates = (float(f"{(low + high) / 2:.{digits}g}") for digits in range(1, 12))
    return next((x for x in candidates if low < x < high), low)


def back_test(selected: Mask, reviewed: Mask, error_size: Floats) -> dict[str, float]:
    """A setting against one past month's decisions. Of unreviewed records nothing is assumed."""
    wrong = reviewed & (error_size > 0)
    return {
        "cases": int(selected.sum()),
        "reviewed": int((selected & reviewed).sum()),
        "unknown": int((selected & ~reviewed).sum()),
        "errors_caught": int((selected & wrong).sum()),
        "errors_missed": int((~selected & wrong).sum()),
        "size_caught": float(error_size[selected & wrong].sum()),
        "size_missed": float(error_size[~selected & wrong].sum()),
        "never_seen": int((~selected & ~reviewed).sum()),
    }


def scatter_coordinates(month: pd.DataFrame, rule: str, scope: Scope) -> tuple[Floats, Floats]:
    """The plane in which the rule's cut-off is a line. Records outside the scope have x = 0."""
    if rule == "hyperbola":
        x, y = month["suspicion"].to_numpy(), month["potential_error"].to_numpy()
    else:
        x = month["error_probability"].to_numpy()
        y = x * month["error_size"].to_numpy()
    return np.where(scope.mask(month), x, 0), y
