"""Small dense algebra. At these sizes a call to LAPACK costs more than the arithmetic."""

import numpy as np

from core.methods.series.terror.types import Floats, kernel


@kernel
def dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


@kernel
def add_multiple(target: Floats, factor: float, source: Floats) -> None:
    for i in range(len(target)):
        target[i] += factor * source[i]


@kernel
def orthogonalise(rows: Floats) -> Floats:
    """Regress the last row on the others, by modified Gram-Schmidt, and leave its residuals there.

    Returns R of the QR decomposition. A row that earlier ones explain gets a zero row in R.
    """
    size = len(rows)
    r = np.zeros((size, size))
    for i in range(size - 1):
        row = rows[i]
        square = dot(row, row)
        explained = 0.0
        for j in range(i):
            explained += r[j, i] * r[j, i]
        if square > 1e-13 * explained:
            r[i, i] = np.sqrt(square)
            for j in range(i + 1, size):
                product = dot(row, rows[j])
                r[i, j] = product / r[i, i]
                add_multiple(rows[j], -product / square, row)
    return r


@kernel
def back_substitute(r: Floats) -> Floats:
    """Solve a triangular system whose right side is the last column; zero pivots give 0."""
    size = r.shape[1] - 1
    solution = np.zeros(size)
    for i in range(size - 1, -1, -1):
        if r[i, i] != 0.0:
            total = r[i, size]
            for j in range(i + 1, size):
                total -= r[i, j] * solution[j]
            solution[i] = total / r[i, i]
    return solution


@kernel
def unit_errors(r: Floats) -> Floats:
    """The roots of the diagonal of inv(R'R); infinite for a coefficient that is not identified."""
    size = len(r) - 1
    errors = np.zeros(size)
    row = np.zeros(size)
    for i in range(size):
        square = 0.0
        for j in range(i, size):
            total = 1.0 if i == j else 0.0
            for k in range(i, j):
                total -= row[k] * r[k, j]
            row[j] = total / r[j, j] if r[j, j] != 0.0 else 0.0
            square += row[j] * row[j]
        errors[i] = np.sqrt(square) if r[i, i] != 0.0 else np.inf
    return errors


@kernel
def solve(system: Floats) -> Floats:
    """Gaussian elimination in place, with pivoting; the right side is the last column."""
    size = len(system)
    for i in range(size):
        pivot = i
        for j in range(i + 1, size):
            if abs(system[j, i]) > abs(system[pivot, i]):
                pivot = j
        if pivot != i:
            for k in range(size + 1):
                system[i, k], system[pivot, k] = system[pivot, k], system[i, k]
        for j in range(i + 1, size):
            if system[j, i] != 0.0:
                add_multiple(system[j], -system[j, i] / system[i, i], system[i])
    return back_substitute(system)


@kernel
def levinson(covariances: Floats) -> tuple[Floats, float]:
    """The autoregression 1 + a1 B + ... that has these autocovariances, and its variance."""
    order = len(covariances) - 1
    ar = np.zeros(order + 1)
    ar[0] = 1.0
    backwards = np.zeros(order + 1)
    for i in range(order + 1):
        backwards[i] = covariances[order - i]
    variance = covariances[0]
    for k in range(1, order + 1):
        if not variance > 0.0:
            break
        partial = -dot(ar[:k], backwards[order - k :]) / variance
        for j in range(k // 2 + 1):
            ar[j], ar[k - j] = ar[j] + partial * ar[k - j], ar[k - j] + partial * ar[j]
        variance *= 1.0 - partial * partial
    return ar, variance


@kernel
def median(values: Floats) -> float:
    """The upper median, by Hoare's selection. It reorders `values`."""
    middle = len(values) // 2
    low, high = 0, len(values) - 1
    while low < high:
        pivot, i, j = values[middle], low, high
        while i <= j:
            while values[i] < pivot:
                i += 1
            while pivot < values[j]:
                j -= 1
            if i <= j:
                values[i], values[j] = values[j], values[i]
                i += 1
                j -= 1
        if j < middle:
            low = i
        if middle < i:
            high = j
    return values[middle]


@kernel
def robust_spread(values: Floats) -> tuple[float, float]:
    """The median, and the standard deviation that the median absolute deviation implies."""
    work = values.copy()
    centre = median(work)
    for i in range(len(work)):
        work[i] = abs(work[i] - centre)
    return centre, median(work) / 0.6745


@kernel
def demean(values: Floats) -> None:
    total = 0.0
    for i in range(len(values)):
        total += values[i]
    for i in range(len(values)):
        values[i] -= total / len(values)
