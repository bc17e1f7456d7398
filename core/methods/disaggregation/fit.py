"""The figures of a fit. Whatever goes beyond the series is worked out when first asked for."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from numbers import Real

import numpy as np
import pandas as pd
from scipy import special

from core.errors import InputError
from core.methods.disaggregation import diagnostics as stats
from core.methods.disaggregation.estimation import Estimate
from core.methods.disaggregation.inputs import Column, Inputs
from core.methods.disaggregation.models import Model
from core.methods.disaggregation.periods import name_some, periods_a_year
from core.methods.disaggregation.specification import MAX_RHO, Specification

FORECAST_YEARS = 8


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    specification: Specification
    inputs: Inputs
    model: Model
    estimate: Estimate

    @property
    def rho(self) -> float:
        """The autoregressive parameter; 0 for Fernández and Denton."""
        return self.estimate.rho

    @property
    def loglik(self) -> float:
        """The log-likelihood of the totals, comparable between levels and logs."""
        return self.estimate.loglik

    @cached_property
    def values(self) -> np.ndarray:
        if not self.specification.log:
            return self.model.offset + self.model.scale * self.estimate.path
        covered, ratio = self.inputs.covered, self.inputs.ratio
        with np.errstate(all="ignore"):
            values = np.exp(self.estimate.path)
            # Remove what the iteration's tolerance leaves, so that the totals hold exactly.
            totals = (values * self.model.system.weights)[covered].reshape(-1, ratio).sum(axis=1)
            values[covered] *= np.repeat(self.inputs.low.values / totals, ratio)
        return values

    @cached_property
    def series(self) -> pd.Series:
        return pd.Series(self.values, self.inputs.periods, name=self.inputs.low.name, copy=True)

    @cached_property
    def stderr(self) -> pd.Series:
        """The standard error of each value, in its units, with rho taken as known."""
        scale = self.values if self.specification.log else np.abs(self.model.scale)
        return pd.Series(scale * self.estimate.path_stderr, self.inputs.periods, name="stderr")

    def band(self, level: float = 0.95) -> pd.DataFrame:
        """Columns estimate, stderr, lower, upper and extrapolated. Lopsided under logs."""
        if not (isinstance(level, Real) and 0 < level < 1):
            raise InputError(f"level is {level!r}. Give a number between 0 and 1, such as 0.95.")
        quantile = special.stdtrit(self.estimate.freedom, (1 + level) / 2)
        if self.specification.log:
            with np.errstate(over="ignore"):
                factor = np.exp(quantile * self.estimate.path_stderr)
                lower, upper = self.values / factor, self.values * factor
        else:
            margin = quantile * self.stderr.to_numpy()
            lower, upper = self.values - margin, self.values + margin
        extrapolated = np.ones(len(self.values), dtype=bool)
        extrapolated[self.inputs.covered] = False
        columns = {"estimate": self.values, "stderr": self.stderr, "lower": lower, "upper": upper}
        return pd.DataFrame(columns | {"extrapolated": extrapolated}).rename_axis("period")

    @cached_property
    def t_tests(self) -> dict[str, tuple[float, float, float, float]]:
        """Each coefficient's estimate, standard error, t and two-sided p."""
        estimate = self.estimate
        beta, stderr = estimate.work.beta, estimate.beta_stderr
        t = np.full(len(beta), np.nan) if estimate.is_exact else beta / stderr
        p = 2 * special.stdtr(estimate.freedom, -np.abs(t))
        rows = zip(self.model.terms, zip(beta, stderr, t, p, strict=True), strict=True)
        return {term.name: row for term, row in rows if not term.is_start}

    @cached_property
    def forecast_errors(self) -> np.ndarray:
        """The totals of the last eight years less their forecasts; NaN where there is none."""
        low = self.inputs.low
        count = min(FORECAST_YEARS * periods_a_year(low.periods), len(low.values) - 1)
        return self.estimate.forecast_errors(count) if count else np.empty(0)

    @property
    def growth_errors(self) -> np.ndarray:
        """Forecast less actual growth on the total before, in points, signed as in appendix D."""
        errors = self.forecast_errors
        return stats.percent(-errors, self.inputs.low.values[-len(errors) - 1 : -1])

    @property
    def seasonal_lag(self) -> int:
        """The short periods in a year or, if that is not a whole number above 1, in one total."""
        lag = periods_a_year(self.inputs.periods)
        return lag if lag > 1 else self.inputs.ratio

    @cached_property
    def closest_indicator(self) -> Column | None:
        """The indicator whose period-on-period growth is most like the result's."""
        if len(self.inputs.indicators) < 2:
            return next(iter(self.inputs.indicators), None)
        return max(
            self.inputs.indicators,
            key=lambda column: np.nan_to_num(stats.comovement(self.values, column.values, 1)),
        )

    @cached_property
    def diagnostics(self) -> dict[str, float]:
        """Appendix D's statistics by name; `_p` marks a p-value, and NaN one that is undefined."""
        estimate, totals, spec = self.estimate, self.inputs.low.values, self.specification
        n, k = len(totals), len(self.model.terms)
        if spec.log:
            totals = np.log(totals) * (self.inputs.ratio if spec.conversion == "sum" else 1)
        sst = float(np.diff(totals).var()) * (n - 1) if n > 2 and not spec.is_denton else np.nan
        innovations = estimate.work.recursive[: 0 if estimate.is_exact else n, 1]
        found = {"n": n, "k": k, "rho": self.rho, "loglik": self.loglik}
        found |= stats.fit_statistics(0.0 if estimate.is_exact else estimate.rss, sst, n, k)
        found |= stats.innovation_tests(innovations[np.isfinite(innovations)], n)
        for kind, errors in (("level", self.forecast_errors), ("growth", self.growth_errors)):
            found |= {f"{name}_{kind}": x for name, x in stats.error_summary(errors).items()}
        closest = self.closest_indicator
        for name, lag in (("correlation", 1), ("correlation_yearly", self.seasonal_lag)):
            found[name] = stats.comovement(self.values, closest.values, lag) if closest else np.nan
        return found

    @cached_property
    def negative_warning(self) -> str | None:
        low, negative = self.inputs.low, self.values < -1e-12 * np.abs(self.values).max()
        if not negative.any() or low.values.min() < 0:
            return None
        remedy = "A model in logs (any but Denton's) keeps it positive."
        if low.values.min() == 0:
            remedy = "Logs would keep it positive, but need totals above zero."
        return (
            f"The result for {low.name} is negative in {name_some(self.inputs.periods[negative])}"
            f", though no total is. {remedy}"
        )

    @cached_property
    def warnings(self) -> list[str]:
        """What a person should know before using the result, in words."""
        return [*self.inputs.warnings, *self._cautions()]

    def _cautions(self) -> Iterator[str]:
        spec = self.specification
        if self.negative_warning:
            yield self.negative_warning
        if spec.model == "adl10" and not spec.differences and self.inputs.indicators:
            yield "ADL(1,0) in levels smooths away the indicator's seasonality."
        if self.estimate.is_exact:
            yield "The model fits the totals exactly, so rho and the tests say nothing."
        elif spec.estimates_rho and self.rho in (spec.min_rho, -MAX_RHO, MAX_RHO):
            yield f"The estimate of rho lies on its bound, {self.rho:g}."
        if self.rho < 0 and not spec.differences:
            yield f"rho is negative ({self.rho:.3f}), which can make the result erratic."
