"""The density of good records, over log price, log mass and log unit weight."""

import numpy as np

from core.methods.micro.risk.laws import Law, PriceLaw
from core.methods.micro.risk.panel import Floats, Index, Panel, Ranked, total
from core.methods.micro.risk.tails import tail_shares
from core.methods.micro.risk.usual import Bands, Measure, Usual, fit_plainly, fit_usual

BANDS = 8
ELASTICITY = 0.6  # the most that price is believed to move with mass; for wrong masses it is 1
PRICE = Measure(scatter=0.25, floor=0.015, passes=3, drifts=True)
MASS = Measure(scatter=1.0, floor=0.1)
UNIT_WEIGHT = Measure(scatter=0.15, floor=0.01, passes=2)
# Odd lots are good records that ignore their line's habits. They add this variance to the domain's.
ODD_PRICE, ODD_MASS, ODD_UNIT_WEIGHT = 0.3, 1.0, 1.5
ODD_MASS_SHARE, ODD_UNIT_WEIGHT_SHARE = 0.05, 0.03


class GoodRecords:
    """The laws of the reference month's records, each fitted without the record itself.

    Their arrays have an entry for each of those records, in the last axis.
    """

    def __init__(self, panel: Panel, value: Floats, mass: Floats, units: Floats) -> None:
        """Value and mass are positive; units are positive or NaN."""
        now = np.flatnonzero(panel.age == 0)
        log_mass, mass_rounding = np.log(mass), _rounding(mass)
        self._domain = panel.domain[now]
        ranked = Ranked(log_mass[panel.recent], panel.domain[panel.recent], panel.domains)
        # The end bands hold at least a twentieth of the records, so stray errors cannot fill them.
        self._lightest = ranked.quantile(0.05)
        self._bands_per_log = BANDS / np.maximum(ranked.quantile(0.95) - self._lightest, 1.0)

        log_price, rounding = np.log(value) - log_mass, _rounding(value) + mass_rounding
        cell = self._cell(log_mass, panel.domain)
        cells = panel.domains * BANDS
        lever = total(cell, log_mass - ranked.quantile(0.5)[panel.domain], cells)
        lever /= np.maximum(np.bincount(cell, minlength=cells), 1)
        bands = Bands(BANDS, cell, ELASTICITY * np.maximum(np.abs(lever), 1))
        price = fit_usual(log_price, rounding, panel, PRICE, bands)
        doubt = price.doubt + rounding + PRICE.floor**2
        odd_variance = price.domain_variance + ODD_PRICE
        shares = tail_shares(
            log_price - price.centre - price.band_shift[cell],
            doubt + price.relative_variance * price.band_variance[cell],
            odd_variance,
            panel,
        )
        self._shoulder_share, self._odd_share = shares[:, panel.trader[now]]
        self._odd_variance = odd_variance[self._domain]
        self._centre, self._doubt = price.centre[now], doubt[now]
        self._relative_variance = price.relative_variance[now]
        self._band_shift, self._band_variance = price.band_shift, price.band_variance

        usual = fit_plainly(log_mass, price.trust, panel, MASS)
        centre, variance, spread = _of_month(usual, panel)
        self.mass = Law(centre, variance + MASS.floor**2, ODD_MASS_SHARE, spread + ODD_MASS)
        self.has_units = units[now] > 0
        self.unit_weight = _unit_weight(panel, log_mass, mass_rounding, units)

    def price(self, log_mass: Floats) -> PriceLaw:
        """The law of the log price for a lot of this mass: bulk is often cheaper, and steadier."""
        cell = self._cell(log_mass, self._domain)
        return PriceLaw(
            self._centre + self._band_shift[cell],
            self._doubt + self._relative_variance * self._band_variance[cell],
            self._odd_share,
            self._odd_variance,
            self._shoulder_share,
        )

    def _cell(self, log_mass: Floats, domain: Index) -> Index:
        place = (log_mass - self._lightest[domain]) * self._bands_per_log[domain]
        return domain * BANDS + np.clip(place, 0, BANDS - 1).astype(np.intp)


def _rounding(figure: Floats) -> Floats:
    """The variance of the log of a whole number that stands for a fraction."""
    return (figure == np.floor(figure)) / (12 * np.clip(figure, 1, 1e9) ** 2)


def _of_month(usual: Usual, panel: Panel) -> tuple[Floats, Floats, Floats]:
    """Centre, variance and the domain's variance for the records of age 0, in a fit of one band."""
    now = np.flatnonzero(panel.age == 0)
    domain = panel.domain[now]
    variance = usual.doubt[now] + usual.relative_variance[now] * usual.band_variance[domain]
    return usual.centre[now], variance, usual.domain_variance[domain]


def _unit_weight(panel: Panel, log_mass: Floats, mass_rounding: Floats, units: Floats) -> Law:
    """Records without units get a standard law, which nothing reads."""
    has_units = units[panel.age == 0] > 0
    centre, variance, spread = np.ones((3, len(has_units)))
    if has_units.any():
        rows = np.flatnonzero(units > 0)
        part = panel.take(rows)
        rounding = mass_rounding[rows] + _rounding(units[rows])
        log_weight = log_mass[rows] - np.log(units[rows])
        one_band = Bands(1, part.domain, np.zeros(part.domains))
        usual = fit_usual(log_weight, rounding, part, UNIT_WEIGHT, one_band)
        centre[has_units], variance[has_units], spread[has_units] = _of_month(usual, part)
        variance[has_units] += rounding[part.age == 0] + UNIT_WEIGHT.floor**2
    return Law(centre, variance, ODD_UNIT_WEIGHT_SHARE, spread + ODD_UNIT_WEIGHT)
