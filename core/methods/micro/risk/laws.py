"""The shapes of the distributions of good records."""

from dataclasses import dataclass

import numpy as np

from core.methods.micro.risk.panel import Floats

CORE = 1.1  # squared scales, over a line's fitted variance
SHOULDER = 4.0


def student(x: Floats, variance: Floats | float) -> Floats:
    """Student's t with 5 degrees of freedom and squared scale `variance`."""
    base = 1 + x * x / (5 * variance)
    return 0.3796067 / (np.sqrt(variance) * base * base * base)


def bell(x: Floats, variance: Floats | float) -> Floats:
    """Student's t with 15 degrees of freedom: a normal law whose variance is only estimated."""
    fall = 1 / (1 + x * x / (15 * variance))
    return 0.3923532 * np.square(np.square(np.square(fall))) / np.sqrt(variance)


@dataclass(frozen=True)
class Law:
    """A narrow t for records that follow their line, mixed with a wide one for odd lots."""

    centre: Floats
    variance: Floats
    odd_share: Floats | float
    odd_variance: Floats

    def density(self, x: Floats) -> Floats:
        distance = x - self.centre
        usual = self._usual(distance)
        odd = student(distance, self.variance + self.odd_variance)
        return usual + self.odd_share * (odd - usual)

    def _usual(self, distance: Floats) -> Floats:
        return student(distance, self.variance)


@dataclass(frozen=True)
class PriceLaw(Law):
    """The same, with a narrow part whose tails are as light or heavy as the trader's past."""

    shoulder_share: Floats

    def _usual(self, distance: Floats) -> Floats:
        core = bell(distance, CORE * self.variance)
        return core + self.shoulder_share * (student(distance, SHOULDER * self.variance) - core)
