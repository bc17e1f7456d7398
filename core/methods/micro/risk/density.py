"""The density of good records, over log price, log mass and log unit weight."""

from dataclasses import dataclass

import numpy as np

from core.methods.micro.risk.panel import Floats, Index, Panel, Ranked
from core.methods.micro.risk.usual import Measure, Usual, fit_usual

BANDS = 8
PRICE = Measure(scatter=0.25, floor=0.015, passes=3, drifts=True)
MASS = Measure(scatter=1.0, floor=0.1, passes=1)
UNIT_WEIGHT = Measure(scatter=0.15, floor=0.01, passes=2)
# The share of good records that ignore their line's habits, and the variance that they add.
ODD_PRICE = (0.03, 0.4)
ODD_MASS = (0.05, 1.0)
ODD_UNIT_WEIGHT = (0.03, 1.5)


def student(x: Floats, variance: Floats | float) -> Floats:
    """Student's t with 5 degrees of freedom and squared scale `variance`."""
    base = 1 + x * x / (5 * variance)
    return 0.3796067 / (np.sqrt(variance) * base * base * base)


@dataclass(frozen=True)
class Law:
    """A narrow t for records that follow their line, mixed with a wide one for odd lots."""

    centre: Floats
    variance: Floats
    odd_share: float
    odd_variance: Floats

    def density(self, x: Floats) -> Floats:
        distance = x - self.centre
        usual = student(distance, self.variance)
        odd = student(distance, self.variance + self.odd_variance)
        return usual + self.odd_share * (odd - usual)


class GoodRecords:
    """The laws of the reference month's records, each fitted without the record itself.

    Methods take logs with an entry for each of those records, in the last axis.
    """

    def __init__(self, panel: Panel, value: Floats, mass: Floats, units: Floats) -> None:
        """Value and mass are positive; units are positive or NaN."""
        now = np.flatnonzero(panel.age == 0)
        log_mass = np.log(mass)
        self._domain = panel.domain[now]
        ranked = Ranked(log_mass, panel.domain, panel.domains)
        # The end bands hold at least a twentieth of the records, so errors cannot fill them.
        self._lightest = ranked.quantile(0.05)
        self._bands_per_log = BANDS / np.maximum(ranked.quantile(0.95) - self._lightest, 1.0)

        mass_rounding = _rounding(mass)
        rounding = _rounding(value) + mass_rounding
        cell = self._cell(log_mass, panel.domain)
        self._price = fit_usual(np.log(value) - log_mass, rounding, panel, PRICE, cell, BANDS)
        self._price_centre = self._price.centre[now]
        self._price_doubt = self._price.doubt[now] + rounding[now] + PRICE.floor**2
        self._price_relative = self._price.relative_variance[now]
        self._price_odd = self._price.domain_variance[self._domain] + ODD_PRICE[1]

        usual = fit_usual(log_mass, mass_rounding, panel, MASS, panel.domain, 1)
        self.mass = _law(usual, now, self._domain, MASS.floor**2, ODD_MASS)

        counted = np.flatnonzero(units > 0)
        self.has_units = units[now] > 0
        centre, variance, odd = np.zeros(len(now)), np.ones(len(now)), np.ones(len(now))
        if self.has_units.any():
            part = panel.take(counted)
            rounding = mass_rounding[counted] + _rounding(units[counted])
            log_weight = log_mass[counted] - np.log(units[counted])
            usual = fit_usual(log_weight, rounding, part, UNIT_WEIGHT, part.domain, 1)
            rows = np.flatnonzero(part.age == 0)
            least = rounding[rows] + UNIT_WEIGHT.floor**2
            law = _law(usual, rows, part.domain[rows], least, ODD_UNIT_WEIGHT)
            centre[self.has_units], variance[self.has_units] = law.centre, law.variance
            odd[self.has_units] = law.odd_variance
        self.unit_weight = Law(centre, variance, ODD_UNIT_WEIGHT[0], odd)

    def price(self, log_mass: Floats) -> Law:
        """The law of the log price for a lot of this mass: bulk is often cheaper, and steadier."""
        cell = self._cell(log_mass, self._domain)
        return Law(
            self._price_centre + self._price.band_shift[cell],
            self._price_doubt + self._price_relative * self._price.band_variance[cell],
            ODD_PRICE[0],
            self._price_odd,
        )

    def _cell(self, log_mass: Floats, domain: Index) -> Index:
        place = (log_mass - self._lightest[domain]) * self._bands_per_log[domain]
        return domain * BANDS + np.clip(place, 0, BANDS - 1).astype(np.intp)


def _rounding(figure: Floats) -> Floats:
    """The variance of the log of a whole number that stands for a fraction."""
    return (figure == np.floor(figure)) / (12 * np.clip(figure, 1, 1e9) ** 2)


def _law(
    usual: Usual, rows: Index, domain: Index, least: Floats | float, odd: tuple[float, float]
) -> Law:
    variance = usual.doubt[rows] + usual.relative_variance[rows] * usual.band_variance[domain]
    return Law(usual.centre[rows], variance + least, odd[0], usual.domain_variance[domain] + odd[1])
