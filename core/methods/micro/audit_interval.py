"""Estimates and limits for a total of rare, skewed errors: a weighted sum of Poisson counts."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincinv

Floats = NDArray[np.float64]

# The largest error that the sample missed is taken as this many times the largest that it found.
TAIL_FACTOR = 2.0
FIGURES = ("absolute", "absolute_lower", "absolute_upper", "net", "net_lower", "net_upper")


@dataclass(frozen=True)
class Evidence:
    """One measure of the sampled records. The error of an undecided record is 0."""

    chance: Floats
    size: Floats
    error: Floats
    decided: NDArray[np.bool_]

    def subset(self, keep: NDArray[np.bool_]) -> "Evidence":
        return Evidence(self.chance[keep], self.size[keep], self.error[keep], self.decided[keep])


class Interval(NamedTuple):
    estimate: float
    lower: float
    upper: float


class Estimator:
    """Estimates for any chapter. The allowance for unseen errors comes from the whole sample."""

    def __init__(self, sample: Evidence, level: float, undecided_at_random: bool) -> None:
        self.tail = (1 - level) / 2
        self.at_random = undecided_at_random
        self.rate = float(sample.decided.mean()) if len(sample.decided) else 0.0
        weight = 1 / sample.chance
        amount = np.maximum(sample.size, np.abs(sample.error))
        if (weight > 1).any():  # otherwise every record was drawn, and weight - 1 would be 0
            amount = amount * (weight - 1)
        self.can_tell = self.rate > 0 and bool(amount.any())
        # What one wholly wrong record would add to the estimate.
        self.one_wrong = amount @ amount / amount.sum() if amount.any() else 0.0
        records = max(weight.sum(), 1.0)
        self.mean_size = weight @ sample.size / records
        self.mean_square_size = weight @ sample.size**2 / records
        found = (weight * np.abs(sample.error))[sample.error != 0]
        self.usual_error = found.mean() if found.size else 0.0

    def figures(self, part: Evidence) -> dict[str, float]:
        """The absolute and net error left in one part of the sample, with their limits."""
        if not self.can_tell:
            return dict.fromkeys(FIGURES, np.nan)
        absolute, net = self._intervals(part, self.rate)
        if self.rate < 1 and not self.at_random:
            # Doubtful cases tend to be decided last. So widen the limits to cover both extremes:
            # every undecided record is right, or every one is wrong.
            known, known_net = self._intervals(part, 1.0)
            pending = np.maximum(part.size / part.chance, self.usual_error)[~part.decided].sum()
            absolute = _widen(absolute, known.lower, known.upper + pending)
            net = _widen(net, known_net.lower - pending, known_net.upper + pending)
        return dict(zip(FIGURES, map(float, (*absolute, *net)), strict=True))

    def _intervals(self, part: Evidence, rate: float) -> tuple[Interval, Interval]:
        absolute = self._gamma_interval(part, rate, part.error != 0)
        over = self._gamma_interval(part, rate, part.error > 0)
        under = self._gamma_interval(part, rate, part.error < 0)
        # Adding the margins in squares instead covers too seldom when the tails are heavy.
        net = over.estimate - under.estimate
        return absolute, Interval(net, over.lower - under.upper, over.upper - under.lower)

    def _gamma_interval(self, part: Evidence, rate: float, counted: NDArray[np.bool_]) -> Interval:
        """Gamma limits with the estimate's two moments; the upper one allows for errors missed."""
        chance = part.chance[counted] * rate  # being decided is a second phase of sampling
        error = part.error[counted]
        others = 1 / chance - 1  # less 1, for the record itself is corrected
        weighted = np.abs(error) * others
        mean, variance = weighted.sum(), (others / chance * error**2).sum()
        missed = max(self.one_wrong / rate, TAIL_FACTOR * weighted.max(initial=0))
        # A record declared at under half its true amount looks small, so it is seldom drawn. Let
        # the unsampled records that it represents have errors as large as an average record.
        shrunk = -error > part.size[counted]
        hidden = others[shrunk].sum()
        upper = _gamma_quantile(
            mean + missed + max(0.0, hidden * self.mean_size - weighted[shrunk].sum()),
            variance + missed**2 + hidden * self.mean_square_size,
            1 - self.tail,
        )
        # Where the chances were high, the sample may well have found every error there was.
        lower = 0.0 if chance.prod() > self.tail else _gamma_quantile(mean, variance, self.tail)
        return Interval(mean, lower, max(upper, mean))


def _widen(interval: Interval, lower: float, upper: float) -> Interval:
    return Interval(interval.estimate, min(interval.lower, lower), max(interval.upper, upper))


def _gamma_quantile(mean: float, variance: float, share: float) -> float:
    return gammaincinv(mean**2 / variance, share) * variance / mean if mean > 0 else 0.0
