"""Gaussian random effects, whose variances each domain estimates from its own records."""

import numpy as np

from core.methods.micro.risk.panel import Floats, Index, Panel, total

_SWEEPS = 3
_PRIOR_GROUPS = 2.0  # the weight of a starting variance, in fully observed groups
_TINY = 1e-12


def crossed_effects(
    y: Floats, precision: Floats, panel: Panel, between: Floats
) -> tuple[Floats, Floats]:
    """Predict each y from the other records, as trader + country + line. Gives mean and variance.

    `between` is each domain's first guess at the variance between lines. Traders and countries
    exchange messages through their lines (Gaussian belief propagation), so that a line's prior
    holds none of its own records.
    """
    weighted = precision * y
    line_precision = total(panel.line, precision, panel.lines) + _TINY
    line_sum = total(panel.line, weighted, panel.lines)
    observed, noise = line_sum / line_precision, 1 / line_precision

    trader = _Factor(panel.trader_of_line, panel.domain_of_trader, 0.5 * between)
    country = _Factor(panel.country_of_line, panel.domain_of_country, 0.25 * between)
    line = _Factor(np.arange(panel.lines), panel.domain_of_line, 0.25 * between)
    for _ in range(_SWEEPS):
        own = noise + line.variance
        trader.update(observed - country.mean, own + country.variance)
        country.update(observed - trader.mean, own + trader.variance)
        line.update(
            observed - trader.mean - country.mean, noise + trader.variance + country.variance
        )

    prior = 1 / (trader.variance + country.variance + line.variance)
    variance = 1 / ((prior + line_precision)[panel.line] - precision)
    evidence = (prior * (trader.mean + country.mean) + line_sum)[panel.line] - weighted
    return evidence * variance, variance


class _Factor:
    """One set of effects. `mean` and `variance` give each line's, as the other lines see it."""

    def __init__(self, group: Index, domain: Index, guess: Floats) -> None:
        self._group, self._domain, self._guess, self._between = group, domain, guess, guess
        self.mean = np.zeros(len(group))
        self.variance = guess[domain][group]

    def update(self, observed: Floats, noise: Floats) -> None:
        groups, domains = len(self._domain), len(self._guess)
        precision = 1 / noise
        weighted = observed * precision
        information = total(self._group, precision, groups)
        evidence = total(self._group, weighted, groups)
        # MacKay's update: the sum of squared effects over the number that are well determined.
        variance = 1 / (information + 1 / self._between[self._domain])
        squares = total(self._domain, (evidence * variance) ** 2, domains)
        determined = total(self._domain, information * variance, domains)
        self._between = (squares + _PRIOR_GROUPS * self._guess) / (determined + _PRIOR_GROUPS)
        information += 1 / self._between[self._domain]
        self.variance = 1 / (information[self._group] - precision)
        self.mean = (evidence[self._group] - weighted) * self.variance


def smooth_effects(
    y: Floats, precision: Floats, cell: Index, shape: tuple[int, int], guess: float, memory: float
) -> tuple[Floats, Floats]:
    """A curve for each domain over ordered steps (months, or bands of mass): mean and variance.

    `cell` is domain x steps + step. Neighbouring steps have correlation `memory`, and `guess`
    is a first guess at the curve's standard deviation.
    """
    domains, steps = shape
    information = total(cell, precision, domains * steps).reshape(shape).T
    evidence = total(cell, precision * y, domains * steps).reshape(shape).T
    determined = information / (information + guess**-2)
    squares = (evidence / (information + guess**-2)) ** 2
    amplitude = (squares.sum(axis=0) + guess**2) / ((determined**2).sum(axis=0) + 1)
    before = _filter(information, evidence, amplitude, memory)
    after = _filter(information[::-1], evidence[::-1], amplitude, memory)[:, ::-1]
    variance = 1 / (before[0] + after[0] - 1 / amplitude + information)
    return ((before[1] + after[1] + evidence) * variance).T.ravel(), variance.T.ravel()


def _filter(information: Floats, evidence: Floats, amplitude: Floats, memory: float) -> Floats:
    """Kalman predictions of an AR(1) from the earlier steps: precision, and precision x mean."""
    predicted = np.empty((2, *information.shape))
    mean, variance = np.zeros_like(amplitude), amplitude
    innovation = amplitude * (1 - memory**2)
    for step in range(len(information)):
        predicted[:, step] = 1 / variance, mean / variance
        variance = 1 / (predicted[0, step] + information[step])
        mean = memory * variance * (predicted[1, step] + evidence[step])
        variance = memory**2 * variance + innovation
    return predicted
