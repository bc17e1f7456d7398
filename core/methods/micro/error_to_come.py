"""The error still to be found in a queue, from how its decided cases turned out."""

import numpy as np
from numpy.typing import NDArray


def error_to_come(
    stakes: NDArray[np.float64], errors: NDArray[np.float64], decided: NDArray[np.bool_]
) -> float:
    """Each undecided stake times the share that was error in decided stakes of its power of ten.

    Small cases say nothing of large ones. By Laplace's rule the share is (found + 1) / (n + 2), so
    a size at which nothing has been decided counts at half.
    """
    _, band = np.unique(np.floor(np.log10(np.maximum(stakes, 1))), return_inverse=True)
    share = np.minimum(1, errors / np.maximum(stakes, 1e-9))
    found, tried = np.bincount(band, share * decided), np.bincount(band, decided)
    return float(((found + 1) / (tried + 2))[band][~decided] @ stakes[~decided])
