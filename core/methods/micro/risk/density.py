"""The density of good records, over log price, log mass and log unit weight."""

from copy import copy
from dataclasses import replace
from typing import TypeVar

import numpy as np

from core.methods.micro.risk.grades import Grades
from core.methods.micro.risk.laws import Law, PriceLaw
from core.methods.micro.risk.panel import Floats, Index, Panel, Single, each
from core.methods.micro.risk.ranks import Ranked
from core.methods.micro.risk.tails import tail_shares
from core.methods.micro.risk.usual import Bands, Measure, Usual, fit_plainly, fit_usual

BANDS = 8
ELASTICITY = 0.6  # the most that price is believed to move with mass; for wrong masses it is 1
PRICE = Measure(scatter=0.25, floor=0.015, passes=3, is_price=True)
MASS = Measure(scatter=1.0, floor=0.1)
UNIT_WEIGHT = Measure(scatter=0.15, floor=0.01)
# Odd lots are good records that ignore their line's habits. They add this variance to the domain's.
ODD_PRICE, ODD_MASS, ODD_UNIT_WEIGHT = 0.2, 1.0, 1.5
ODD_MASS_SHARE, ODD_UNIT_WEIGHT_SHARE = 0.05, 0.03
AnyLaw = TypeVar("AnyLaw", Law, PriceLaw)


class GoodRecords:
    """The laws of the reference month's records, each fitted without the record itself.

    Their arrays have an entry, in the last axis, for each *reading*: a record taken to be of one
    grade. `record` gives its place in the month, and `chance` the share of that grade.
    """

    def __init__(self, panel: Panel, value: Floats, mass: Floats, units: Floats) -> None:
        """Value and mass are positive; units count only where they are."""
        recent = panel.recent
        log_mass, mass_rounding = np.log(mass), _rounding(mass)
        ranked = Ranked(log_mass[recent], panel.domain[recent], panel.domains)
        # The end bands hold at least a twentieth of the records, so stray errors cannot fill them.
        self._lightest = ranked.quantile(0.05)
        self._bands_per_log = BANDS / np.maximum(ranked.quantile(0.95) - self._lightest, 1.0)

        log_price, rounding = np.log(value) - log_mass, _rounding(value) + mass_rounding
        cell = self._cell(log_mass, panel.domain)
        middles = self._lightest[:, None] + (np.arange(BANDS) + 0.5) / self._bands_per_log[:, None]
        lever = (middles - ranked.quantile(0.5)[:, None]).ravel()
        bands = Bands(BANDS, cell, ELASTICITY * np.maximum(np.abs(lever), 1))
        price = fit_usual(log_price, rounding, panel, PRICE, bands)
        self.record, self.chance, grade = _readings(panel, price.grades)
        now = panel.now[self.record]
        self._domain = panel.domain[now]
        doubt = price.doubt + rounding + PRICE.floor**2
        odd_variance = price.domain_variance + ODD_PRICE
        shares = tail_shares(
            price.residual,
            doubt + price.relative_variance * each(price.band_variance, cell),
            odd_variance,
            panel,
        ).astype(Single)
        self._price = PriceLaw(
            price.centre[now] + grade,
            doubt[now],
            odd_variance[self._domain],
            *shares.take(panel.trader[now], axis=-1),
        )  # before the band of mass adds its shift and its scatter
        self._relative_variance = price.relative_variance[now]
        self._band_shift, self._band_variance = price.band_shift, price.band_variance

        usual = fit_plainly(log_mass, price.trust, panel, MASS)
        centre, variance, spread = _of_rows(usual, panel, now)
        self.mass = Law(centre, variance + MASS.floor**2, ODD_MASS_SHARE, spread + ODD_MASS)
        self.has_units = units[now] > 0
        self.unit_weight = _unit_weight(panel, log_mass, mass_rounding, units, self.record)

    def price(self, log_mass: Floats) -> PriceLaw:
        """The law of the log price for a lot of this mass: bulk is often cheaper, and steadier."""
        cell = self._cell(log_mass, self._domain)
        scatter = self._relative_variance * each(self._band_variance, cell)
        centre = self._price.centre + each(self._band_shift, cell)
        return replace(self._price, centre=centre, variance=self._price.variance + scatter)

    def part(self, records: slice) -> "GoodRecords":
        """The readings of a run of the month's records."""
        kept = np.flatnonzero((self.record >= records.start) & (self.record < records.stop))
        part = copy(self)
        part.record, part.chance = self.record[kept] - records.start, self.chance[kept]
        part.has_units, part._domain = self.has_units[kept], self._domain[kept]
        part.mass, part.unit_weight = _take(self.mass, kept), _take(self.unit_weight, kept)
        part._price = _take(self._price, kept)
        part._relative_variance = self._relative_variance[kept]
        return part

    def _cell(self, log_mass: Floats, domain: Index) -> Index:
        place = (log_mass - each(self._lightest, domain)) * each(self._bands_per_log, domain)
        return domain * BANDS + np.clip(place, 0, BANDS - 1).astype(np.intp)


def _take(law: AnyLaw, readings: Index) -> AnyLaw:
    arrays = {name: x for name, x in vars(law).items() if np.ndim(x)}
    return replace(law, **{name: x.take(readings, axis=-1) for name, x in arrays.items()})


def _rounding(figure: Floats) -> Floats:
    """The variance of the log of a whole number that stands for a fraction."""
    return (figure == np.floor(figure)) / (12 * np.clip(figure, 1, 1e9) ** 2)


def _readings(panel: Panel, grades: Grades | None) -> tuple[Index, Floats, Floats]:
    """Every record of the month, then again those with a second grade: place, chance and price."""
    record = np.arange(len(panel.now))
    chance, grade = np.ones(len(record)), np.zeros(len(record), Single)
    if grades is None:
        return record, chance, grade
    now = panel.age[grades.rows] == 0
    twice = np.searchsorted(panel.now, grades.rows[now])
    chance[twice], grade[twice] = 1 - grades.high_share[now], grades.low[now]
    return (
        np.append(record, twice),
        np.append(chance, grades.high_share[now]),
        np.append(grade, grades.high[now]),
    )


def _of_rows(usual: Usual, panel: Panel, now: Index) -> tuple[Floats, Floats, Floats]:
    """Centre, variance and the domain's variance, in a fit of one band."""
    domain = panel.domain[now]
    variance = usual.doubt[now] + usual.relative_variance[now] * usual.band_variance[domain]
    return usual.centre[now], variance, usual.domain_variance[domain]


def _unit_weight(
    panel: Panel, log_mass: Floats, mass_rounding: Floats, units: Floats, record: Index
) -> Law:
    """The law of log mass per unit. Records without units get a placeholder, never used."""
    has_units = units[panel.now] > 0
    centre, variance, spread = np.ones((3, len(has_units)), Single)
    if has_units.any():
        rows = np.flatnonzero(units > 0)
        part = panel.take(rows)
        rounding = mass_rounding[rows] + _rounding(units[rows])
        log_weight = log_mass[rows] - np.log(units[rows])
        one_band = Bands(1, part.domain, np.zeros(part.domains))
        usual = fit_usual(log_weight, rounding, part, UNIT_WEIGHT, one_band)
        centre[has_units], variance[has_units], spread[has_units] = _of_rows(usual, part, part.now)
        variance[has_units] += rounding[part.now] + UNIT_WEIGHT.floor**2
    return Law(
        centre[record], variance[record], ODD_UNIT_WEIGHT_SHARE, spread[record] + ODD_UNIT_WEIGHT
    )
