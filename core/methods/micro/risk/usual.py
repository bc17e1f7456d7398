"""What a good record looks like: a robust prediction of one log measure from the other records."""

from dataclasses import dataclass

import numpy as np

from core.methods.micro.risk.effects import crossed_effects, smooth_effects
from core.methods.micro.risk.panel import Floats, Index, Panel, Ranked, total

HALF_LIFE = 12.0  # months after which a record counts half
REJECT = 5.5  # standard deviations from which a record counts for nothing
REJECT_NEWS = 3.5  # the same, for a record of the reference month against the past alone
_TINY = 1e-12
LINE_SCATTER = 0.1  # first guess at the variance of log scatter between lines
_MEDIAN_NEEDS = 3
_PRIOR_RECORDS = 4.0
_WIDEST_START = 2.0  # a band's first scatter, over its domain's
_OUTLIER_SAY = 0.1  # lets a scatter that started too narrow grow
# The mean of log |z|, with |z| clipped to these limits, for a Student t with 5 d.f.
_Z_LIMITS, _LOG_Z_MEAN = (0.2, 4.0), -0.40


@dataclass(frozen=True)
class Measure:
    """What is assumed of a log measure before its records are seen."""

    scatter: float  # typical standard deviation within a line
    floor: float  # the least that is believed
    passes: int = 1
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


@dataclass(frozen=True)
class Bands:
    """A division of each domain by mass."""

    count: int
    cell: Index  # an entry a record
    largest_shift: Floats  # an entry a cell: a median further out than this is one of errors


def fit_usual(y: Floats, rounding: Floats, panel: Panel, measure: Measure, bands: Bands) -> Usual:
    """Fit y = domain + band + month + trader + country + line, with a scatter of like form.

    `rounding` is the variance that whole numbers add to each y.
    """
    cell, by_band = bands.cell, (panel.domains, bands.count)
    by_month = (panel.domains, int(panel.age.max()) + 1)
    month = panel.domain * by_month[1] + panel.age
    recency = _recency(panel)
    least = rounding + measure.floor**2

    recent = panel.recent
    ranked = Ranked(y[recent], panel.domain[recent], panel.domains)
    centred = y - ranked.quantile(0.5)[panel.domain]
    shift = _band_medians(centred, recent, bands)
    band = shift[cell]
    trust, log_band, spread = _start(centred - band, least, panel, measure, cell, bands.count)
    drift, log_line = np.zeros(len(y)), np.zeros(len(y))
    scatter = np.exp(2 * log_band)[cell]

    # The reference month has no say in the first pass, and later only as far as the past bears
    # it out. Otherwise a mistake repeated all month would become its line's new level.
    now, say = np.flatnonzero(panel.age == 0), recency * (panel.age > 0)

    for done in range(measure.passes):
        noise = scatter + least
        weight = trust * say
        line, doubt = crossed_effects(centred - band - drift, weight / noise, panel, spread)
        residual = centred - band - drift - line
        precision = trust / (noise + doubt)
        leverage = np.zeros(len(y))  # each record's own pull on the two curves
        if bands.count > 1:
            residual += band
            shift, variance = smooth_effects(residual, precision, cell, by_band, 0.1, 0.9)
            band = shift[cell]
            residual -= band
            leverage += precision * variance[cell]
        if measure.drifts:
            residual += drift
            curve, variance = smooth_effects(residual, precision, month, by_month, 0.06, 0.9)
            drift, unsure = curve[month], variance[month]
            residual -= drift
            doubt += unsure
            leverage += precision * unsure
        residual /= 1 - np.minimum(leverage, 0.8)

        # The log of a clipped residual is a robust, additive reading of the log scatter.
        squared = residual**2 / (noise + doubt)
        target = 0.5 * np.log(scatter * np.clip(squared, _Z_LIMITS[0] ** 2, _Z_LIMITS[1] ** 2))
        target -= _LOG_Z_MEAN
        telling = recency * np.maximum(trust, _OUTLIER_SAY) * (noise / (noise + doubt)) ** 2
        log_band = _band_scatter(target - log_line, telling, panel, cell, log_band)
        log_line, _ = crossed_effects(
            target - log_band[cell], telling, panel, np.full(panel.domains, LINE_SCATTER)
        )
        scatter = np.exp(2 * (log_band[cell] + log_line))
        squared = residual**2 / (scatter + least + doubt)
        trust = _trust(squared, REJECT)
        if not done:
            say[now] = _trust(squared[now], REJECT_NEWS)

    return Usual(
        centre=y - residual - band,
        # A median of very few records is no firm ground.
        doubt=doubt + (4 / np.maximum(ranked.count, 1) ** 3)[panel.domain],
        relative_variance=np.exp(2 * log_line),
        trust=trust,
        band_shift=shift,
        band_variance=np.exp(2 * log_band),
        domain_variance=spread,
    )


def fit_plainly(y: Floats, trust: Floats, panel: Panel, measure: Measure) -> Usual:
    """Fit y = domain + trader + country + line in one pass, when the outliers are known."""
    weight = trust * _recency(panel)
    records = total(panel.domain, weight, panel.domains) + _TINY
    level = (total(panel.domain, weight * y, panel.domains) / records)[panel.domain]
    centred = y - level
    guess = 2 * measure.scatter**2
    spread = (total(panel.domain, weight * centred**2, panel.domains) + 2 * guess) / (records + 2)
    noise = (spread / 2)[panel.domain]
    line, doubt = crossed_effects(centred, weight / noise, panel, spread / 2)

    telling = weight * (noise / (noise + doubt)) ** 2
    squares = telling * (centred - line) ** 2 / (1 + doubt / noise)
    scatter = (total(panel.domain, squares, panel.domains) + spread) / (
        total(panel.domain, telling, panel.domains) + 2
    )
    relative = (
        (total(panel.line, squares, panel.lines)[panel.line] - squares) / scatter[panel.domain]
        + _PRIOR_RECORDS
    ) / (total(panel.line, telling, panel.lines)[panel.line] - telling + _PRIOR_RECORDS)
    return Usual(level + line, doubt, relative, trust, np.zeros(panel.domains), scatter, spread)


def _recency(panel: Panel) -> Floats:
    return (0.5 ** (np.arange(panel.age.max() + 1) / HALF_LIFE))[panel.age]


def _trust(squared: Floats, limit: float) -> Floats:
    """Exactly zero far out, or many copies of one mistake would add up to a say."""
    return np.square(1 - np.square(np.minimum(squared / limit**2, 1)))


def _band_medians(y: Floats, rows: Index, bands: Bands) -> Floats:
    if bands.count == 1:
        return np.zeros_like(bands.largest_shift)
    ranked = Ranked(y[rows], bands.cell[rows], len(bands.largest_shift))
    median = ranked.quantile(0.5)
    belief = np.maximum(ranked.count - 2, 0) / (ranked.count + _PRIOR_RECORDS)
    return median * belief * (np.abs(median) < bands.largest_shift)


def _start(
    y: Floats, least: Floats, panel: Panel, measure: Measure, cell: Index, bands: int
) -> tuple[Floats, Floats, Floats]:
    """From medians: each record's trust, each cell's log scatter and each domain's variance.

    A line's or trader's median takes past months only.
    """
    recent = panel.recent
    overall = Ranked(np.abs(y[recent]), panel.domain[recent], panel.domains)
    seen = (overall.quantile(0.75) / 1.15) ** 2  # of a normal law, 75% lies within 1.15
    guess = (2 * measure.scatter) ** 2
    spread = (overall.count * seen + 2 * guess) / (overall.count + 2) + measure.floor**2

    past = np.flatnonzero(panel.age > 0)
    lines = Ranked(y[past], panel.line[past], panel.lines)
    traders = Ranked(y[past], panel.trader[past], len(panel.domain_of_trader))
    trader_known = (traders.count >= _MEDIAN_NEEDS)[panel.trader_of_line]
    of_trader = traders.quantile(0.5)[panel.trader_of_line] * trader_known
    known = lines.count >= _MEDIAN_NEEDS
    distance = np.abs(y - np.where(known, lines.quantile(0.5), of_trader)[panel.line])

    within = Ranked(distance[recent], cell[recent], panel.domains * bands)
    count = within.count.reshape(-1, bands)
    logs = count * np.log(within.quantile(0.7) + measure.floor).reshape(-1, bands)
    pooled = (logs.sum(axis=1) + 2 * np.log(measure.scatter)) / (count.sum(axis=1) + 2)
    log_band = (logs + 8 * pooled[:, None]) / (count + 8)
    # Wrong masses gather in the end bands, and must not widen them enough to pass.
    log_band = np.minimum(log_band, pooled[:, None] + np.log(_WIDEST_START)).ravel()
    unknown = (spread[panel.domain_of_line] * np.select([known, trader_known], [0, 0.25], 1))[
        panel.line
    ]
    squared = distance**2 / (np.exp(2 * log_band)[cell] + least + unknown)
    return _trust(squared, REJECT), log_band, spread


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
