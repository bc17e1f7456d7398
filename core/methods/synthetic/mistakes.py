"""Plant the mistakes that declarants make, and remember the truth."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Rows = NDArray[np.intp]

# Kind: its share of the mistakes that touch one record's measures.
SHARES = {
    "mass_factor": 0.22,
    "value_factor": 0.16,
    "tonnes": 0.08,
    "grams": 0.08,
    "currency": 0.08,
    "swapped_value_mass": 0.06,
    "swapped_mass_units": 0.06,
    "digit_slip": 0.16,
    "zero_mass": 0.06,
    "missing_mass": 0.04,
}


@dataclass(frozen=True)
class Measures:
    value: Floats
    net_mass: Floats
    units: Floats

    def copy(self) -> "Measures":
        return Measures(self.value.copy(), self.net_mass.copy(), self.units.copy())


def round_mass(mass: Floats) -> Floats:
    """Whole kilograms from 100 kg up, and grams below."""
    return np.where(mass >= 100, np.round(mass), np.maximum(np.round(mass, 3), 0.001))


def miswrite(
    measures: Measures, rows: Rows, kind: str, exchange_rate: Floats, rng: np.random.Generator
) -> None:
    """Make one kind of mistake on some rows, in place. `exchange_rate` has an entry a record."""
    value, mass, units = measures.value, measures.net_mass, measures.units
    match kind:
        case "mass_factor":
            mass[rows] = round_mass(mass[rows] * _powers_of_ten(len(rows), rng))
        case "value_factor":
            value[rows] = np.maximum(np.round(value[rows] * _powers_of_ten(len(rows), rng)), 1)
        case "tonnes":
            mass[rows] = round_mass(mass[rows] / 1000)
        case "grams":
            mass[rows] = np.round(mass[rows] * 1000)
        case "currency":
            value[rows] = np.round(value[rows] * exchange_rate[rows])
        case "swapped_value_mass":
            value[rows], mass[rows] = np.maximum(np.round(mass[rows]), 1), value[rows]
        case "swapped_mass_units":
            rows = rows[units[rows] > 0]
            mass[rows], units[rows] = units[rows], np.maximum(np.round(mass[rows]), 1)
        case "digit_slip":
            on_value = rng.random(len(rows)) < 0.5
            value[rows[on_value]] = _slip_digit(value[rows[on_value]], rng)
            mass[rows[~on_value]] = round_mass(_slip_digit(mass[rows[~on_value]], rng))
        case "zero_mass":
            mass[rows] = 0
        case "missing_mass":
            mass[rows] = np.nan
        case _:
            raise KeyError(kind)


def _powers_of_ten(count: int, rng: np.random.Generator) -> Floats:
    return rng.choice(
        [10, 100, 1000, 0.1, 0.01, 0.001], count, p=[0.3, 0.22, 0.08, 0.25, 0.1, 0.05]
    )


def _slip_digit(numbers: Floats, rng: np.random.Generator) -> Floats:
    """Exchange the first two digits, or type the first one twice."""
    place = 10.0 ** np.floor(np.log10(numbers))
    first, second = numbers // place, numbers % place // (place / 10)
    exchanged = numbers + (second - first) * place * 0.9
    doubled = numbers + first * place * 10
    can_exchange = (place >= 10) & (second > 0) & (second != first)
    slipped = np.where(can_exchange & (rng.random(len(numbers)) < 0.6), exchanged, doubled)
    return np.round(slipped, 3).astype(np.float64)
