"""Gaussian random effects, whose variances each domain estimates from its own records."""

import numpy as np

from core.methods.micro.risk.panel import Floats, Index, Panel, each, total

_PRIOR_GROUPS = 2.0  # the weight of a starting variance, in fully observed groups
_TINY = 1e-12
_MARGIN = 1 + 3e-7  # keeps a sum less one of its terms positive in single precision


class CrossedEffects:
    """Trader + country + line. Each fit starts from the messages and variances of the last.

    `between` is each domain's first guess at the variance between lines. Traders and countries
    exchange messages through their lines (Gaussian belief propagation), so that a line's prior
    holds none of its own records.
    """

    def __init__(self, panel: Panel, between: Floats) -> None:
        self._panel = panel
        self._trader = _Factor(panel.trader_of_line, panel.domain_of_trader, 0.5 * between)
        self._country = _Factor(panel.country_of_line, panel.domain_of_country, 0.25 * between)
        self._guess = self._between = 0.25 * between

    def predict(self, y: Floats, precision: Floats, sweeps: int) -> tuple[Floats, Floats]:
        """The mean and variance of each y's effects, given the other records."""
        panel, trader, country = self._panel, self._trader, self._country
        weighted = precision * y
        line_precision = total(panel.line, precision, panel.lines) + _TINY
        line_sum = total(panel.line, weighted, panel.lines)
        observed, noise = line_sum / line_precision, 1 / line_precision
        own = self._between.take(panel.domain_of_line)
        for _ in range(sweeps):
            trader.update(observed - country.mean, noise + own + country.variance)
            country.update(observed - trader.mean, noise + own + trader.variance)
            mean, variance = trader.mean + country.mean, trader.variance + country.variance
            share = own / (own + noise + variance)
            effect = share * (observed - mean)
            self._between = _between(effect, share, panel.domain_of_line, self._guess)
            own = self._between.take(panel.domain_of_line)

        prior = 1 / (variance + own)
        variance = 1 / (each(prior + line_precision * _MARGIN, panel.line) - precision)
        return (each(prior * mean + line_sum, panel.line) - weighted) * variance, variance


class _Factor:
    """One set of effects. `mean` and `variance` give each line's, as the other lines see it."""

    def __init__(self, group: Index, domain: Index, guess: Floats) -> None:
        self._group, self._domain, self._guess = group, domain, guess
        self._prior = (1 / guess).take(domain)
        self.mean: Floats = np.zeros(len(group))
        self.variance: Floats = 1 / self._prior.take(group)

    def update(self, observed: Floats, noise: Floats) -> None:
        precision = 1 / noise
        weighted = observed * precision
        information = total(self._group, precision, len(self._domain))
        evidence = total(self._group, weighted, len(self._domain))
        variance = 1 / (information + self._prior)
        between = _between(evidence * variance, information * variance, self._domain, self._guess)
        self._prior = (1 / between).take(self._domain)
        self.variance = 1 / ((information + self._prior).take(self._group) - precision)
        self.mean = (evidence.take(self._group) - weighted) * self.variance


def _between(effect: Floats, determined: Floats, domain: Index, guess: Floats) -> Floats:
    """MacKay's update: the sum of squared effects over the number that are well determined."""
    squares = total(domain, effect * effect, len(guess)) + _PRIOR_GROUPS * guess
    return squares / (total(domain, determined, len(guess)) + _PRIOR_GROUPS)


def smooth_effects(
    information: Floats, evidence: Floats, guess: float, memory: float
) -> tuple[Floats, Floats]:
    """A curve for each domain over ordered steps (months, or bands of mass): mean and variance.

    The tables, of domains by steps, sum the precisions and the precisions x observations.
    Neighbouring steps have correlation `memory`, and `guess` is a first guess at the curve's
    standard deviation.
    """
    information, evidence = information.T, evidence.T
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


def tables(
    y: Floats, precision: Floats, cell: Index, shape: tuple[int, int]
) -> tuple[Floats, Floats]:
    """The sums of the precisions, and of the precisions x observations, in each cell."""
    cells = shape[0] * shape[1]
    information, evidence = total(cell, precision, cells), total(cell, precision * y, cells)
    return information.reshape(shape), evidence.reshape(shape)
