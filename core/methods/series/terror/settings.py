"""TERROR's parameters, checked."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

from core.errors import raise_problems

FREQUENCIES = (1, 2, 3, 4, 6, 12)
THRESHOLDS = {0: (4.0, 5.0), 1: (3.9, 4.42), 2: (3.3, 3.9)}
TRADING_DAYS = (0, 1, 2, 6, 7)  # |ITRAD|
WHOLE_CALENDAR = {"itrad": -2, "ieast": -1}
LOWEST_VA = 2.0  # below this, ordinary noise is taken for outliers


@dataclass(frozen=True)
class Settings:
    """The options of `terror`, under the same names."""

    frequency: int = 12
    sensitivity: int = 1
    k1: float | None = None
    k2: float | None = None
    va: float | None = None
    int1: int = 1
    int2: int | None = None
    incon: int = 0
    imvx: int = 0
    itrad: int = 0
    ieast: int = 0
    idur: int | None = None
    holidays: Sequence[str] = ()  # dates, as 2025-04-21

    def __post_init__(self) -> None:
        rules = (
            (
                "frequency",
                "MQ",
                _whole(self.frequency) and self.frequency in FREQUENCIES,
                "1, 2, 3, 4, 6 or 12 values a year",
            ),
            (
                "sensitivity",
                "SENS",
                _whole(self.sensitivity) and self.sensitivity >= 0,
                "0 (low), 1 (medium), 2 (high), or 3 with your own k1 and k2",
            ),
            (
                "k1",
                "K1",
                self.k1 is None or (_finite(self.k1) and self.k1 > 0),
                "a positive number, such as 3.9",
            ),
            (
                "k2",
                "K2",
                self.k2 is None or (_finite(self.k2) and self.k2 > 0),
                "a positive number, such as 4.42",
            ),
            (
                "va",
                "VA",
                self.va is None or (_finite(self.va) and self.va >= LOWEST_VA),
                f"{LOWEST_VA:g} or more, or leave it out",
            ),
            ("int1", "INT1", _whole(self.int1) and self.int1 >= 1, "a position, counted from 1"),
            (
                "int2",
                "INT2",
                self.int2 is None or (_whole(self.int2) and self.int2 != 0),
                "a position, or -k to leave the last k values uncorrected",
            ),
            (
                "incon",
                "INCON",
                _whole(self.incon) and self.incon in (0, 1),
                "0 (maximum likelihood) or 1 (least squares)",
            ),
            (
                "imvx",
                "IMVX",
                _whole(self.imvx) and self.imvx in (0, 1),
                "0 (Hannan-Rissanen) or 1 (maximum likelihood)",
            ),
            (
                "itrad",
                "ITRAD",
                _whole(self.itrad) and abs(self.itrad) in TRADING_DAYS,
                "0 (none), -1 (working days) or -2 (the leap year too)",
            ),
            (
                "ieast",
                "IEAST",
                _whole(self.ieast) and abs(self.ieast) <= 1,
                "0 (none) or -1 (Easter)",
            ),
            (
                "idur",
                "IDUR",
                self.idur is None or (_whole(self.idur) and 1 <= self.idur <= 21),
                "1 to 21 days before Easter, or leave it out",
            ),
        )
        raise_problems(
            f"{name} ({original}) is {getattr(self, name)!r}; use {remedy}."
            for name, original, valid, remedy in rules
            if not valid
        )
        problems = []
        k1, k2 = self.thresholds
        if k1 > k2:
            problems.append(f"k1 (K1) is {k1:g}, above k2 (K2), {k2:g}; lower k1 or raise k2.")
        if self.int2 is not None and 0 < self.int2 < self.int1:
            problems.append(f"int2 (INT2) is {self.int2}, before int1, {self.int1}; swap them.")
        raise_problems(problems)

    @property
    def thresholds(self) -> tuple[float, float]:
        """k1 and k2: those given, or else those of the sensitivity."""
        k1, k2 = THRESHOLDS.get(self.sensitivity, THRESHOLDS[1])
        return float(self.k1 or k1), float(self.k2 or k2)

    @property
    def uses_calendar(self) -> bool:
        return bool(self.itrad or self.ieast)

    def critical_value(self, length: int) -> float:
        """VA for a series of this length, new value included."""
        if self.va is not None:
            return float(self.va)
        return 3.0 if length <= 50 else 3.5 if length <= 250 else 3.8 if length <= 500 else 4.0

    def outlier_span(self, length: int) -> tuple[int, int, int]:
        """Positions from 0: where correction starts and stops, and where mere reporting starts."""
        first, int2 = int(self.int1) - 1, int(self.int2 or length)
        if int2 > 0:
            return first, int2, length
        return first, length + int2, max(first, length + int2)


def verdict_of(t: float, settings: Settings) -> str:
    k1, k2 = settings.thresholds
    return "likely" if abs(t) > k2 else "possible" if abs(t) > k1 else "accepted"


def _finite(value: object) -> bool:
    return isinstance(value, Real) and math.isfinite(value)


def _whole(value: object) -> bool:
    return isinstance(value, Real) and math.isfinite(value) and value % 1 == 0
