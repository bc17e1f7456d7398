"""The arrays that every transaction rule works on."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from core.records import price_of

NO_CODE = -1


@dataclass(frozen=True)
class Window:
    """Raw records of whole commodities, over the months that end with the reference month.

    Codes are small integers that mean nothing outside this window, and rows come in any order.
    Every domain lies inside one commodity, so a rule must give a record the same score
    whichever other commodities share its window.
    """

    age: NDArray[np.int16]  # months before the reference month; the records to score have 0
    flow: NDArray[np.int32]  # 0 or 1
    commodity: NDArray[np.int32]
    country: NDArray[np.int32]  # NO_CODE where missing
    trader: NDArray[np.int32]  # NO_CODE where missing
    value: NDArray[np.float64]  # the three measures may be NaN, zero or negative
    net_mass: NDArray[np.float64]
    units: NDArray[np.float64]
    price: NDArray[np.float64] | None = None  # only where it was read instead of the measures

    def take(self, rows: NDArray[np.intp]) -> "Window":
        return Window(**{name: c[rows] for name, c in vars(self).items() if c is not None})

    def prices(self) -> NDArray[np.float64]:
        return price_of(self.value, self.net_mass) if self.price is None else self.price

    def goods(self, rows: NDArray[np.intp] | slice = slice(None)) -> NDArray[np.int32]:
        """A number for each commodity and flow."""
        return self.commodity[rows] * 2 + self.flow[rows]
