"""The error left after editing, estimated from a probability sample of the unselected records."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from core.errors import InputError, raise_problems
from core.methods.micro.audit_interval import FIGURES, Estimator, Evidence

Floats = NDArray[np.float64]

# How the sample is shared between equal chances, size and risk.
EQUAL_SHARE, SIZE_SHARE, RISK_SHARE = 0.2, 0.4, 0.4
ERROR_COLUMNS = {"value": "value_error", "net_mass": "net_mass_error"}
MIN_DECIDED = 30
MIN_ERRORS = 5


@dataclass(frozen=True)
class RemainingError:
    """`total` is indexed by measure (value, net_mass), `by_chapter` by measure and chapter.

    Columns: sampled, decided, errors (counts); absolute and net, each with _lower and _upper;
    verdict (too_small, provisional, bound_only, estimated or exact); cause (a sentence).
    """

    total: pd.DataFrame
    by_chapter: pd.DataFrame
    level: float


def inclusion_probabilities(risk: ArrayLike, size_measure: ArrayLike, n: int) -> Floats:
    """Give each record a chance in (0, 1]; the chances add up to n, or to all the records.

    `risk` and `size_measure` have a row a record and may have several columns, such as value and
    mass. Their units and signs do not matter. A missing entry counts as an average one.
    """
    if not isinstance(n, Integral) or n < 1:
        raise InputError(f"The sample size is {n!r}. Give a whole number, 1 or more.")
    weight = sampling_weights(risk, size_measure)
    if n >= len(weight):
        return np.ones(len(weight))
    # The largest are taken for certain, until the rest can share what is left in proportion.
    ascending = np.sort(weight)
    largest, weight_left = ascending[::-1][:n], np.cumsum(ascending)[::-1][:n]
    scale = (n - np.arange(n)) / weight_left
    return np.minimum(1.0, weight * scale[np.argmax(largest * scale <= 1)])


def sampling_weights(risk: ArrayLike, size_measure: ArrayLike) -> Floats:
    """What the chances are proportional to."""
    by_risk, by_size = _shares(risk, "risk"), _shares(size_measure, "size_measure")
    if len(by_size) != len(by_risk):
        raise InputError(
            f"risk has {len(by_risk)} rows and size_measure {len(by_size)}. Give one row a record "
            "in both."
        )
    return EQUAL_SHARE / max(len(by_risk), 1) + SIZE_SHARE * by_size + RISK_SHARE * by_risk


def draw_sample(probabilities: ArrayLike, rng: np.random.Generator) -> NDArray[np.intp]:
    """Return the sorted positions of a sample with exactly these chances and a fixed size.

    The draw is systematic, over the records in random order.
    """
    chance = _numbers(probabilities, "probabilities")
    if chance.ndim != 1:
        raise InputError(f"probabilities has shape {chance.shape}. Give one number a record.")
    if (bad := np.flatnonzero(~((chance >= 0) & (chance <= 1)))).size:
        raise InputError(f"probabilities[{bad[0]}] is {chance[bad[0]]}. Give a number from 0 to 1.")
    size = round(chance.sum())
    if abs(chance.sum() - size) > 1e-6:
        raise InputError(
            f"The probabilities add up to {chance.sum():.6f}. Scale them to the sample size, "
            "a whole number, as inclusion_probabilities does."
        )
    certain = np.flatnonzero(chance == 1)
    others = rng.permutation(np.flatnonzero((chance > 0) & (chance < 1)))
    points = rng.random() + np.arange(size - len(certain))
    # Without the last edge, rounding cannot put a point past the last record.
    hits = np.searchsorted(np.cumsum(chance[others])[:-1], points, side="right")
    return np.sort(np.concatenate([certain, others[hits]]))


def remaining_error(
    sample: pd.DataFrame,
    *,
    level: float = 0.95,
    chapters: Iterable[str] = (),
    undecided_at_random: bool = False,
) -> RemainingError:
    """Estimate the error in the unselected records that nobody has reviewed.

    `sample` has a row for every record drawn, decided or not: probability, chapter, decided,
    value and net_mass as declared, and value_error and net_mass_error (declared minus correct:
    0 if confirmed, the whole amount if excluded, ignored while undecided).

    `chapters` names chapters to list even if the sample missed them. The limits allow every
    undecided record to be wrong, unless `undecided_at_random` says that they are like the rest.
    """
    raise_problems(_problems(sample, level))
    chapter = sample["chapter"].astype("string").fillna("").to_numpy(dtype=str)
    names = sorted({*chapter.tolist(), *map(str, chapters)})
    chance = _numbers(sample["probability"], "probability")
    decided = sample["decided"].to_numpy(dtype=bool)
    census = len(sample) > 0 and bool((chance == 1).all())
    totals: list[dict[str, Any]] = []
    parts: list[dict[str, Any]] = []
    for measure, column in ERROR_COLUMNS.items():
        size = np.nan_to_num(np.abs(_numbers(sample[measure], measure)), posinf=0.0)
        error = np.where(decided, _numbers(sample[column], column), 0.0)
        whole = Evidence(chance, size, error, decided)
        estimator = Estimator(whole, level, undecided_at_random)
        for name in [None, *names]:
            part = whole if name is None else whole.subset(chapter == name)
            exact = census and bool(part.decided.all())
            figures = dict.fromkeys(FIGURES, 0.0) if exact else estimator.figures(part)
            row = figures | _judge(part, census, exact, estimator.can_tell)
            (totals if name is None else parts).append(row)
    index = pd.MultiIndex.from_product([list(ERROR_COLUMNS), names], names=["measure", "chapter"])
    total = pd.DataFrame(totals, index=pd.Index(list(ERROR_COLUMNS), name="measure"))
    return RemainingError(total, pd.DataFrame(parts, index=index, columns=total.columns), level)


def _judge(part: Evidence, census: bool, exact: bool, can_tell: bool) -> dict[str, Any]:
    sampled, decided = len(part.chance), int(part.decided.sum())
    # Records drawn with probability 1 represent only themselves, so say nothing about the rest.
    drawn = part.decided & (part.chance < 1)
    weighted = np.abs(part.error[drawn]) * (1 / part.chance[drawn] - 1)
    found = np.count_nonzero(weighted)
    if exact:
        verdict, cause = "exact", "Every record was reviewed."
    elif not census and drawn.sum() < MIN_DECIDED:
        verdict = "too_small"
        cause = (
            f"Too small to tell: it takes {MIN_DECIDED} decided records drawn by chance, "
            f"and the sample has {drawn.sum()}."
        )
    elif not census and not can_tell:
        verdict, cause = "too_small", "Too small to tell: no sampled record declares this amount."
    elif decided < sampled:
        verdict = "provisional"
        cause = f"Still undecided: {sampled - decided} of the {sampled} sampled records."
    elif found < MIN_ERRORS:
        verdict = "bound_only"
        cause = (
            f"Only the upper limit can be told: an estimate takes {MIN_ERRORS} errors in records "
            f"drawn by chance, and the sample has {found}."
        )
    elif weighted.max() > weighted.sum() / 2:
        verdict = "bound_only"
        cause = "Only the limits can be told: one record makes more than half of the estimate."
    else:
        verdict, cause = (
            "estimated",
            f"From {found} errors in {drawn.sum()} records drawn by chance.",
        )
    counts = {"sampled": sampled, "decided": decided, "errors": np.count_nonzero(part.error)}
    return counts | {"verdict": verdict, "cause": cause}


def _numbers(values: ArrayLike, name: str) -> Floats:
    try:
        if isinstance(values, pd.Series | pd.DataFrame):
            return values.astype("Float64").to_numpy(dtype=float, na_value=np.nan)
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} cannot be read ({error}). Give numbers only.") from None


def _shares(values: ArrayLike, name: str) -> Floats:
    """Each record's share of the column's total, averaged over the columns that hold anything."""
    table = np.abs(_numbers(values, name))
    if table.ndim not in (1, 2):
        raise InputError(f"{name} has shape {table.shape}. Give one row a record.")
    shares = []
    for column in np.atleast_2d(table.T):
        if (top := column[np.isfinite(column)].max(initial=0)) > 0:
            column = np.minimum(column, top) / top
            column[np.isnan(column)] = np.nanmean(column)
            shares.append(column / column.sum())
    return np.mean(shares, axis=0) if shares else np.ones(len(table)) / len(table)


def _problems(sample: pd.DataFrame, level: float) -> Iterator[str]:
    if not 0.5 <= level < 1:
        yield f"level is {level!r}. Give a share from 0.5 to under 1, such as 0.95."
    needed = ["probability", "chapter", "decided", *ERROR_COLUMNS, *ERROR_COLUMNS.values()]
    if missing := [name for name in needed if name not in sample]:
        yield f"The sample lacks {', '.join(missing)}. Give the columns {', '.join(needed)}."
        return
    chance = _numbers(sample["probability"], "probability")
    decided = sample["decided"].isin([True]).to_numpy()
    faults = {
        "probability": (~((chance > 0) & (chance <= 1)), "Give a number above 0 and at most 1."),
        "decided": (~sample["decided"].isin([True, False]).to_numpy(), "Give true or false."),
    }
    for column in ERROR_COLUMNS.values():
        unknown = decided & ~np.isfinite(_numbers(sample[column], column))
        faults[column] = (unknown, "Give a decided record its error, 0 if there is none.")
    for column, (bad, remedy) in faults.items():
        if bad.any():
            label, value = next(iter(sample.loc[bad, column].items()))
            yield f"Sample row {label}: {column} is {value} (rows at fault: {bad.sum()}). {remedy}"
