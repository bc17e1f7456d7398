"""What a good record looks like: a robust prediction of one log measure from the other records."""

from dataclasses import dataclass

import numpy as np

from core.methods.micro.risk.effects import crossed_effects, smooth_effects
from core.methods.micro.risk.panel import Floats, Index, Panel, Ranked, total

HALF_LIFE = 12.0  # months after which a record counts half
REJECT = 4.0  # standard deviations at which a record counts half
_MAD = 1.4826
_MEDIAN_NEEDS = 3
_PRIOR_RECORDS = 4.0
# Mean and precision of log |z|, with |z| clipped to these limits, for a Student t with 5 d.f.
_Z_LIMITS, _LOG_Z_MEAN, _LOG_Z_PRECISION = (0.2, 4.0), -0.40, 1.0


@dataclass(frozen=True)
class Measure:
    """What is assumed of a log measure before its records are seen."""

    scatter: float  # typical standard deviation within a line
    floor: float  # the least that is believed
    passes: int
    drifts: bool = False  # whether the whole domain moves from month to month


@dataclass(frozen=True)
class Usual:
    """A record's prediction, in whichever band of mass it may truly lie."""

    centre: Floats  # these have an entry a record
    doubt: Floats  # variance of the centre
    relative_variance: Floats  # the line's scatter over its band's
    trust: Floats  # from 0 (outlier) to 1
    band_shift: Floats  # these have an entry a cell, which is domain x bands + band
    band_variance: Floats
    domain_variance: Floats  # an entry a domain: between and within lines together


def fit_usual(
    y: Floats, rounding: Floats, panel: Panel, measure: Measure, cell: Index, bands: int
) -> Usual:
    """Fit y = domain + band + month + trader + country + line, with a scatter of like form.

    `rounding` is the variance that whole numbers add to each y.
    """
    by_band, by_month = (panel.domains, bands), (panel.domains, int(panel.age.max(initial=0)) + 1)
    month = panel.domain * by_month[1] + panel.age
    recency = (0.5 ** (np.arange(by_month[1]) / HALF_LIFE))[panel.age]
    least = rounding + measure.floor**2

    ranked = Ranked(y, panel.domain, panel.domains)
    level = ranked.quantile(0.5)
    centred = y - level[panel.domain]
    shift = _band_medians(centred, cell, by_band)
    band = shift[cell]
    trust, log_band, spread = _start(centred - band, least, panel, measure, cell, bands)
    drift, log_line = np.zeros(len(y)), np.zeros(len(y))
    scatter = np.exp(2 * log_band)[cell]

    for _ in range(measure.passes):
        noise = scatter + least
        weight = trust * recency
        line, doubt = crossed_effects(centred - band - drift, weight / noise, panel, spread)
        residual = centred - band - drift - line
        precision = trust / (noise + doubt)
        if bands > 1:
            residual += band
            shift, variance = smooth_effects(residual, precision, cell, by_band, 0.1, 0.9)
            band = shift[cell]
            residual -= band
            leverage = precision * variance[cell]
        if measure.drifts:
            residual += drift
            curve, variance = smooth_effects(residual, precision, month, by_month, 0.06, 0.9)
            drift, unsure = curve[month], variance[month]
            residual -= drift
            doubt += unsure
            # Take each record's own pull on the two curves out of its residual.
            residual /= 1 - np.minimum(precision * unsure + leverage, 0.8)

        squared = residual**2 / (noise + doubt)
        target = 0.5 * np.log(scatter * np.clip(squared, _Z_LIMITS[0] ** 2, _Z_LIMITS[1] ** 2))
        target -= _LOG_Z_MEAN
        telling = _LOG_Z_PRECISION * recency * (noise / (noise + doubt)) ** 2
        log_band = _band_scatter(target - log_line, telling, panel, cell, log_band)
        log_line, _ = crossed_effects(
            target - log_band[cell], telling, panel, np.full(panel.domains, 0.1)
        )
        scatter = np.exp(2 * (log_band[cell] + log_line))
        trust = _trust(residual**2 / (scatter + least + doubt))

    return Usual(
        centre=y - residual - band,
        doubt=doubt + (4 / np.maximum(ranked.count, 1) ** 3)[panel.domain],
        relative_variance=np.exp(2 * log_line),
        trust=trust,
        band_shift=shift,
        band_variance=np.exp(2 * log_band),
        domain_variance=spread,
    )


def _trust(squared: Floats) -> Floats:
    excess = squared / REJECT**2
    return 1 / (1 + excess * excess * excess)


def _band_medians(y: Floats, cell: Index, shape: tuple[int, int]) -> Floats:
    if shape[1] == 1:
        return np.zeros(shape[0])
    ranked = Ranked(y, cell, shape[0] * shape[1])
    return ranked.quantile(0.5) * np.maximum(ranked.count - 2, 0) / (ranked.count + _PRIOR_RECORDS)


def _start(
    y: Floats, least: Floats, panel: Panel, measure: Measure, cell: Index, bands: int
) -> tuple[Floats, Floats, Floats]:
    """From medians: each record's trust, each cell's log scatter and each domain's variance.

    A line's or trader's median takes past months only, so that a mistake repeated all through
    the reference month cannot vouch for itself.
    """
    overall = Ranked(np.abs(y), panel.domain, panel.domains)
    spread = (overall.count * (overall.quantile(0.75) / 1.15) ** 2 + 8 * measure.scatter**2) / (
        overall.count + 2
    ) + measure.floor**2

    past = np.flatnonzero(panel.age > 0)
    lines = Ranked(y[past], panel.line[past], panel.lines)
    traders = Ranked(y[past], panel.trader_of_line[panel.line[past]], len(panel.domain_of_trader))
    of_trader = (traders.quantile(0.5) * (traders.count >= _MEDIAN_NEEDS))[panel.trader_of_line]
    known = lines.count >= _MEDIAN_NEEDS
    distance = np.abs(y - np.where(known, lines.quantile(0.5), of_trader)[panel.line])

    within = Ranked(distance, cell, panel.domains * bands)
    count = within.count.reshape(-1, bands)
    logs = count * np.log(within.quantile(0.7) + measure.floor).reshape(-1, bands)
    pooled = (logs.sum(axis=1) + 2 * np.log(measure.scatter)) / (count.sum(axis=1) + 2)
    log_band = ((logs + 8 * pooled[:, None]) / (count + 8)).ravel()
    unknown = (spread[panel.domain_of_line] * ~known)[panel.line]
    return _trust(distance**2 / (np.exp(2 * log_band)[cell] + least + unknown)), log_band, spread


def _band_scatter(y: Floats, precision: Floats, panel: Panel, cell: Index, start: Floats) -> Floats:
    bands = len(start) // panel.domains
    information = total(panel.domain, precision, panel.domains)
    evidence = total(panel.domain, precision * y, panel.domains)
    level = (evidence + 2 * start.reshape(-1, bands).mean(axis=1)) / (information + 2)
    if bands == 1:
        return level
    curve, _ = smooth_effects(
        y - level[panel.domain], precision, cell, (panel.domains, bands), 0.3, 0.85
    )
    return np.repeat(level, bands) + curve
