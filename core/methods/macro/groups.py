"""Sums and quantiles within groups, for any number of groups at NumPy's speed."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from core.methods.macro.inputs import Flags, Floats, as_series, check_choice

Codes = NDArray[np.intp]
QUARTILE_RULES = ("type7", "type6")
# A sum this small beside its terms is zero but for rounding.
CANCELLED = 1e-13


def divide(numerator: Floats, denominator: Floats) -> Floats:
    """The quotient, or NaN where it is undefined: a score is never infinite."""
    with np.errstate(all="ignore"):
        quotient = numerator / denominator
    quotient[np.isinf(quotient)] = np.nan
    return quotient


def per_cent(part: Floats, whole: Floats) -> Floats:
    return divide(100 * part, whole)


@dataclass(frozen=True)
class Groups:
    """A partition of rows. Statistics skip NaN and give one value a group."""

    codes: Codes  # from 0 to count - 1
    count: int
    unlabelled: Flags  # rows with a missing or blank label; they have groups of their own

    @classmethod
    def single(cls, length: int) -> Self:
        return cls(np.zeros(length, np.intp), min(length, 1), np.zeros(length, bool))

    @classmethod
    def by_column(cls, column: pd.Series) -> Self:
        codes, labels = pd.factorize(column, use_na_sentinel=False)
        blank = np.asarray(labels.isna())
        if labels.dtype.kind not in "fiubM":
            blank = blank | np.asarray(labels.astype("str").str.strip() == "")
        return cls(codes, len(labels), blank[codes])

    @classmethod
    def by(cls, labels: Any, length: int, name: str = "groups") -> "Groups":
        """Group by one column of labels or a frame of several; None is a single group."""
        groups: Groups = cls.single(length)
        if isinstance(labels, Groups):
            return labels
        if labels is None:
            return groups
        columns = [c for _, c in labels.items()] if isinstance(labels, pd.DataFrame) else [labels]
        for column in columns:
            groups = groups.split(cls.by_column(as_series(column, name, length)))
        return groups

    def split(self, other: "Groups") -> "Groups":
        unlabelled = self.unlabelled | other.unlabelled
        if self.count <= 1:
            return Groups(other.codes, other.count, unlabelled)
        codes, pairs = pd.factorize(self.codes.astype(np.int64) * other.count + other.codes)
        return Groups(codes, len(pairs), unlabelled)

    def first_rows(self) -> Codes:
        first = np.full(self.count, len(self.codes), np.intp)
        np.minimum.at(first, self.codes, np.arange(len(self.codes)))
        return first

    def to_rows(self, by_group: NDArray[Any]) -> NDArray[Any]:
        """Each group's value for each of its rows. Treat the result as read-only."""
        if self.count == 1:
            return np.broadcast_to(by_group, self.codes.shape)
        return by_group[self.codes]

    def sizes(self, where: Flags | None = None) -> Codes:
        if self.count == 1:
            return np.array([len(self.codes) if where is None else np.count_nonzero(where)])
        codes = self.codes if where is None else self.codes[where]
        return np.bincount(codes, minlength=self.count)

    def sums(self, values: Floats) -> Floats:
        """NaN for a group with no value at all."""
        known = ~np.isnan(values)
        codes, values = self.codes[known], values[known]
        sums = np.bincount(codes, values, self.count).astype(float)
        if (values < 0).any():
            sums[np.abs(sums) < CANCELLED * np.bincount(codes, np.abs(values), self.count)] = 0
        sums[np.bincount(codes, minlength=self.count) == 0] = np.nan
        return sums

    def sort(self, values: Floats) -> Floats:
        """The known values, in order of group and then of size."""
        known = ~np.isnan(values)
        values = values[known]
        # Sorting one integer key of group and rank is faster than np.lexsort.
        order = np.argsort(values)
        keys = self.codes[known][order].astype(np.int64) * len(values) + np.arange(len(values))
        return values[order][np.sort(keys) % max(len(values), 1)]

    def quantiles(self, values: Floats, shares: Sequence[float], rule: str = "type7") -> Floats:
        """A row a share and a column a group, by Hyndman and Fan's (1996) definition 7 or 6."""
        check_choice("quartiles", rule, QUARTILE_RULES)
        known = ~np.isnan(values)
        sizes = self.sizes(known)
        filled, share = sizes > 0, np.array(shares)[:, None]
        starts, last = (np.cumsum(sizes) - sizes)[filled], sizes[filled] - 1
        place = last * share if rule == "type7" else np.clip((last + 2) * share - 1, 0, last)
        whole = place.astype(np.intp)
        neighbours = starts + np.array([whole, np.minimum(whole + 1, last)])
        if len(last) == 1:  # one group needs only a few of its values in their places
            ordered = values[known]
            ordered.partition(neighbours.ravel())
        else:
            ordered = self.sort(values)
        below, above = ordered[neighbours]
        results = np.full((len(shares), self.count), np.nan)
        results[:, filled] = below + (place - whole) * (above - below)
        return results

    def medians(self, values: Floats) -> Floats:
        return self.quantiles(values, [0.5])[0]
