"""The recommended estimate: a mean of models, with less of the indicator's own short movement.

Totals show how the target follows the indicator from year to year. Every model assumes that it
follows as closely from quarter to quarter, and real series do not. The constants were set on the
real pairs that `docs/methods/disaggregation-accuracy.md` describes.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from core.methods.disaggregation.adjustment import meet_totals
from core.methods.disaggregation.fit import Fit
from core.methods.disaggregation.inputs import Inputs
from core.methods.disaggregation.movement import split
from core.methods.disaggregation.outcome import Outcome, TTest
from core.methods.disaggregation.relevance import relevance
from core.methods.disaggregation.specification import Specification

# In proportion to the indicator, around a trend, and in growth rates. Levels stand in for logs.
MEMBERS = ("CL", "CLt-log", "ADL10Ic-log")
IRREGULAR_KEPT = 0.6
# Noise in an indicator would show in the totals. So no more movement is dropped as noise than this
# many of the members' standard errors.
MOST_DROPPED = 0.75
SEASONAL_SCALE, NOISE_FLOOR, SEASONAL_KEPT = 0.75, 0.1, (0.5, 1.2)
# How far the result may stray from the usual Chow-Lin, in that model's standard errors. It may
# stray further towards a calmer path, because that goes wrong less often.
LEASH, CALMER_LEASH = 0.4, 0.7
# A member this many times as precise as Chow-Lin has found an identity, such as volume times price.
IDENTITY = 20


class Tempered(NamedTuple):
    path: np.ndarray
    seasonal_kept: float
    irregular_kept: float


@dataclass(frozen=True, eq=False, repr=False)
class Combination(Outcome):
    members: tuple[Fit, ...]
    anchor: Fit | None  # the usual Chow-Lin if it can be fitted, or a member that stands alone

    @classmethod
    def of(cls, inputs: Inputs, spec: Specification) -> Self:
        forms = [spec.sibling(code) for code in MEMBERS]
        fits = (Fit.first_possible(inputs, form, replace(form, log=False)) for form in forms)
        members = tuple(fit for fit in fits if fit)
        anchor = Fit.first_possible(inputs, spec.sibling("chow-lin"))
        if not members:
            # Denton's needs one total. Failing that too, the simplest member says what is wrong.
            denton = None if spec.dummies else Fit.first_possible(inputs, spec.sibling("denton"))
            members = (denton or Fit.of(inputs, forms[0]),)
        elif anchor and not anchor.is_exact:
            sharpest = min(members, key=lambda fit: np.linalg.norm(fit.errors))
            if IDENTITY * np.linalg.norm(sharpest.errors) < np.linalg.norm(anchor.errors):
                members, anchor = (sharpest,), sharpest
        return cls(spec, inputs, members, anchor)

    @property
    def rho(self) -> float:
        """Undefined: each member has its own."""
        return np.nan

    @property
    def loglik(self) -> float:
        """Undefined: each member has its own."""
        return np.nan

    @property
    def freedom(self) -> int:
        return min(member.freedom for member in self.members)

    @property
    def in_logs(self) -> bool:
        return bool(any(member.in_logs for member in self.members) and self.values.min() > 0)

    @property
    def is_exact(self) -> bool:
        return self.anchor_weight == 1

    @cached_property
    def _usable(self) -> list[Fit]:
        """The members, less any that turn positive totals negative, unless all do."""
        return [m for m in self.members if not m.negative_warning] or list(self.members)

    @cached_property
    def tempered(self) -> Tempered:
        """The members' mean with its short movement scaled."""
        mean = np.mean([member.values for member in self._usable], axis=0)
        plain = np.mean([member.without_dummies for member in self._usable], axis=0)
        positive = min(plain.min(), self.inputs.low.values.min()) > 0
        seasonal, irregular, certainty = split(
            np.log(plain) if positive else plain, self.seasonal_lag
        )
        kept = self._seasonal_share(irregular) if positive else 1.0
        # A true season cancels in annual totals, which therefore say nothing of its size.
        hidden = certainty * (1 - kept)
        seen = (1 - certainty) * (1 - IRREGULAR_KEPT)
        if self.inputs.ratio % self.seasonal_lag:
            hidden, seen = 0.0, hidden + seen
        noise = seen * seasonal + (1 - IRREGULAR_KEPT) * irregular
        size, most = _rms(noise[self.inputs.covered]), MOST_DROPPED * self._spread(plain, positive)
        share = most / size if size > most else 1.0
        dropped = hidden * seasonal + share * noise
        path = mean * np.exp(-dropped) if positive else mean - dropped
        return Tempered(
            meet_totals(path, self.inputs, self.specification.conversion),
            seasonal_kept=1 - hidden - share * seen,
            irregular_kept=1 - share * (1 - IRREGULAR_KEPT),
        )

    def _spread(self, path: np.ndarray, relative: bool) -> float:
        """The members' typical standard error; if relative, that of those in logs where any is."""
        covered = self.inputs.covered
        sizes = [_rms((m.errors / m.values)[covered]) for m in self._usable if m.in_logs]
        if not (relative and sizes):
            unit = _rms(path[covered]) if relative else 1.0
            sizes = [_rms(member.errors[covered]) / unit for member in self._usable]
        return float(np.prod(sizes) ** (1 / len(sizes)))

    def _seasonal_share(self, irregular: np.ndarray) -> float:
        """Seasons cancel in a total, so the elasticity that totals give is taken half on trust.

        Less is kept where the path is noisy beside the totals' growth. A quiet one gains nothing.
        """
        elasticity = abs(relevance(self.inputs, self.specification).elasticity)
        growth = np.diff(np.log(self.inputs.low.values))
        if np.isnan(elasticity) or not growth.std():
            return 1.0
        # Months are noisier than quarters by the root of their number.
        noise = irregular.std() / growth.std() * np.sqrt(4 / self.inputs.ratio) + NOISE_FLOOR
        share = min(SEASONAL_SCALE / np.sqrt(noise), 1) / np.sqrt(np.clip(elasticity, 0.2, 5))
        return float(np.clip(share, *SEASONAL_KEPT))

    @cached_property
    def anchor_weight(self) -> float:
        """The least weight on the usual Chow-Lin that keeps the result within the leash."""
        anchor, covered = self.anchor, self.inputs.covered
        if anchor and (anchor.is_exact or anchor in self.members):
            return 1.0
        if not anchor or anchor.negative_warning:
            return 0.0
        ours, theirs = self.tempered.path[covered], anchor.values[covered]
        calmer = np.linalg.norm(np.diff(ours)) < np.linalg.norm(np.diff(theirs))
        distance = np.linalg.norm(ours - theirs)
        allowed = (CALMER_LEASH if calmer else LEASH) * np.linalg.norm(anchor.errors[covered])
        return float(1 - allowed / distance) if distance > allowed else 0.0

    @cached_property
    def weights(self) -> list[tuple[Fit, float]]:
        """Each model that counts, with its share of the result."""
        share = (1 - self.anchor_weight) / len(self._usable)
        pairs = [*((member, share) for member in self._usable), (self.anchor, self.anchor_weight)]
        return [(fit, weight) for fit, weight in pairs if fit and weight]

    @cached_property
    def values(self) -> np.ndarray:
        path, weight = self.tempered.path, self.anchor_weight
        return (1 - weight) * path + weight * self.anchor.values if self.anchor else path

    @cached_property
    def errors(self) -> np.ndarray:
        """The geometric mean of the models': an ill-fitting one must not set the width alone."""
        return np.prod([fit.errors**weight for fit, weight in self.weights], axis=0)

    @cached_property
    def t_tests(self) -> dict[str, TTest]:
        return {
            f"{fit.specification.code}: {name}": test
            for fit, _ in self.weights
            for name, test in fit.t_tests.items()
        }

    @cached_property
    def cautious_p(self) -> dict[str, float]:
        values = [p for fit, _ in self.weights for p in fit.cautious_p.values()]
        return dict(zip(self.t_tests, values, strict=True))

    @cached_property
    def forecast_errors(self) -> np.ndarray:
        """Those of the models' weighted mean. Scaling the short movement leaves a total alone."""
        return np.sum([weight * fit.forecast_errors for fit, weight in self.weights], axis=0)

    def _statistics(self) -> dict[str, float]:
        """The keys of a model's, though only a single model has a likelihood and residuals."""
        found = dict.fromkeys(self.members[0]._statistics(), np.nan)
        return found | {"n": len(self.inputs.low.values)}

    def _cautions(self) -> Iterator[str]:
        if self.is_exact:
            code = self.weights[0][0].specification.code
            yield f"{code} fits the totals exactly, or very nearly, so it stands alone."
        elif len(self.members) < len(MEMBERS):
            names = " and ".join(str(fit.specification.code) for fit in self.members)
            yield f"Of the models that it combines, only {names} could be fitted."


def _rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(values**2)))
