"""Each kind of error as an explanation of a record: how well it fits, and what it would correct."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from core.methods.micro.risk.density import GoodRecords
from core.methods.micro.risk.kinds import KINDS, OVERWRITTEN, transposed
from core.methods.micro.risk.laws import Law, PriceLaw, student
from core.methods.micro.risk.panel import Floats, Single, log

UNITS_FOLLOW = 0.15  # the share of wrong masses from which the units were then worked out
OTHER_GOODS = 1.5**2  # the variance that a wrong code adds to each log measure
_NODES = stdtrit(5, (np.arange(3) + 0.5) / 3).astype(Single)[:, None]


@dataclass(frozen=True)
class Explanation:
    likelihood: Floats  # density of the declared logs, given this kind of error
    size: Floats  # expected |value error| + |mass error| x true price
    value: Floats  # the likeliest true figures
    net_mass: Floats


class Explainer:
    """Undo each possible error, and ask how ordinary the record then looks."""

    def __init__(self, good: GoodRecords, value: Floats, mass: Floats, units: Floats) -> None:
        self._good, self._value, self._mass = good, value, mass
        self._units = np.where(good.has_units, units, mass)
        self._log_mass = log(mass)
        self._log_price = log(value / mass)
        self._log_weight = log(mass / self._units)
        self._counted = good.has_units.astype(Single)
        self._price = good.price(self._log_mass)
        self._weight_fit = self._weight_density(self._log_weight)
        self._quantity_fit = good.mass.density(self._log_mass) * self._weight_fit.astype(np.float64)
        self.as_declared = self._fit("value", 0.0)

    def explain(self, twins: Floats, copied: Floats) -> dict[str, Explanation]:
        """The arguments are the odds from `duplicates`."""
        value, mass = self._value, self._mass
        found = {key: self._factor(k.field, k.factor) for key, k in KINDS.items() if k.factor}
        found |= {
            **self._inexact("value"),
            **self._inexact("net_mass"),
            "value_transposed": self._transposed("value", value),
            "mass_transposed": self._transposed("net_mass", mass),
            "swapped_value_mass": self._swap(mass, value, self._units),
            "swapped_mass_units": self._swap(value, self._units, mass),
            "wrong_code": self._wrong_code(),
            # A second copy overstates both the value and the mass, and is corrected by removal.
            "duplicate": Explanation(self.as_declared * twins, 2 * value, 0 * value, 0 * mass),
        }
        marks = {"mass_is_value": copied, "value_is_mass": copied, "mass_is_one": mass == 1}
        for key, mark in marks.items():
            found[key] = replace(found[key], likelihood=found[key].likelihood * mark)
        return found

    def _weight_density(self, log_weight: Floats) -> Floats:
        return self._counted * self._good.unit_weight.density(log_weight) + (1 - self._counted)

    def _fit(self, field: str, excess: Floats | float) -> Floats:
        """The density of the record once `excess` is taken from the log of one field."""
        if field == "value":
            return self._price.density(self._log_price - excess) * self._quantity_fit
        log_mass = self._log_mass - excess
        weight = self._weight_density(self._log_weight - excess)
        return (
            self._good.price(log_mass).density(self._log_price + excess)
            * self._good.mass.density(log_mass).astype(np.float64)
            * ((1 - UNITS_FOLLOW) * weight + UNITS_FOLLOW * self._weight_fit)
        )

    def _size(self, field: str, factor: Floats | float) -> Floats:
        return self._value * np.abs(1 - 1 / factor if field == "value" else factor - 1)

    def _corrected(self, field: str, factor: Floats | float) -> tuple[Floats, Floats]:
        if field == "value":
            return self._value / factor, self._mass
        return self._value, self._mass / factor

    def _factor(self, field: str, factor: Floats | float) -> Explanation:
        fit = self._fit(field, log(np.asarray(factor)))
        return Explanation(fit, self._size(field, factor), *self._corrected(field, factor))

    def _transposed(self, field: str, declared: Floats) -> Explanation:
        """An exchange of digits shifts a figure, and so scales its log's density by the factor."""
        factor = declared / transposed(declared)
        found = self._factor(field, factor)
        return replace(found, likelihood=found.likelihood * factor * (factor != 1))

    def _inexact(self, field: str) -> dict[str, Explanation]:
        """Integrate over the unknown factor, at nodes where any of the densities peaks.

        This is multiple importance sampling by the power heuristic, with quantiles for draws.
        """
        kinds = {key: k for key, k in KINDS.items() if k.field == field and k.spread}
        gap = self._log_price - self._price.centre
        if field == "value":
            proposals = [(gap, self._price.variance)]
        else:
            price = self._good.price(self._log_mass + gap)
            weight, counted = self._good.unit_weight, self._good.has_units
            proposals = [
                (price.centre - self._log_price, price.variance),
                (
                    np.where(counted, self._log_weight - weight.centre, -gap),
                    np.where(counted, weight.variance, price.variance + price.odd_variance),
                ),
            ]
        zero = np.zeros_like(gap)
        proposals += [(zero, zero + kind.spread**2) for kind in kinds.values()]
        excess = np.concatenate([mid + np.sqrt(var) * _NODES for mid, var in proposals])
        crowding = np.array([len(_NODES) * student(excess - mid, var) for mid, var in proposals])
        source = np.repeat(np.arange(len(proposals)), len(_NODES))
        width = crowding[source, np.arange(len(excess))] / np.square(crowding).sum(axis=0)
        fit, factor = self._fit(field, excess), np.exp(np.clip(excess, -50, 50))
        size = self._size(field, factor)

        def explanation(height: Floats) -> Explanation:
            area = height * width
            likelihood = area.sum(axis=0)
            best = (factor * (height == height.max(axis=0))).max(axis=0)
            mean_size = (area * size).sum(axis=0) / likelihood
            return Explanation(likelihood, mean_size, *self._corrected(field, best))

        # A figure that was overwritten says nothing of the true one: every factor is as likely.
        lost = explanation(fit)
        return {key: lost for key in OVERWRITTEN if KINDS[key].field == field} | {
            key: explanation(fit * student(excess, kind.spread**2)) for key, kind in kinds.items()
        }

    def _swap(self, value: Floats, mass: Floats, units: Floats) -> Explanation:
        log_mass = log(mass)
        fit = (
            self._good.price(log_mass).density(log(value / mass))
            * self._good.mass.density(log_mass).astype(np.float64)
            * self._weight_density(log(mass / units))
        )
        size = np.abs(self._value - value) + np.abs(self._mass - mass) * value / mass
        # Exchanging equal figures is no error.
        return Explanation(fit * (size > 0), size, value, mass)

    def _wrong_code(self) -> Explanation:
        """The figures are right but describe other goods, so the whole value is misplaced."""

        def of_other_goods(law: Law | PriceLaw, x: Floats) -> Floats:
            return student(x - law.centre, law.variance + law.odd_variance + OTHER_GOODS)

        price = of_other_goods(self._price, self._log_price)
        mass = of_other_goods(self._good.mass, self._log_mass)
        weight = of_other_goods(self._good.unit_weight, self._log_weight)
        fit = price.astype(np.float64) * mass * np.where(self._good.has_units, weight, 1.0)
        return Explanation(fit, self._value, self._value, self._mass)
