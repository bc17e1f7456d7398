"""What TERROR says about one series."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from core.methods.series.terror.types import Orders

NEARLY_ZERO = 1e-3  # of the lowest past value: what stands for zero in a model of logs
KIND_NAMES = {"AO": "additive outlier", "LS": "level shift", "TC": "transitory change"}


class Outlier(NamedTuple):
    kind: str  # AO, LS or TC
    position: int  # in the series as given, from 0
    effect: float  # in the series' units, or on its log if the model is in logs
    t: float
    corrected: bool  # false in the last values, which a negative INT2 protects


class Fall(NamedTuple):
    """How a value far below the usual is scored. NaN marks a part that does not apply."""

    usual: float = math.nan
    fall_limit: float = math.nan
    fall_stderr: float = math.nan  # of the log
    usual_zero_t: float = math.nan
    fallen_zero_t: float = math.nan


@dataclass(frozen=True)
class SeriesReport:
    """The verdict on a series' new value, with its evidence. Numbers are NaN if unchecked."""

    verdict: str
    note: str = ""
    value: float = math.nan
    forecast: float = math.nan
    lower: float = math.nan  # between lower and upper, a value is accepted
    upper: float = math.nan
    t: float = math.nan
    stderr: float = math.nan  # of the log, if the model is in logs
    log: bool = False
    orders: Orders | None = None
    outliers: tuple[Outlier, ...] = ()
    interpolated: dict[int, float] = field(default_factory=dict)  # missing values, by position
    short_note: str = ""  # if unchecked: why, without this series' own figures
    floor: float = math.nan  # in a model of logs, what stands for a value that is not positive
    intermittent: bool = False  # the model is of the periods with trade
    fall: Fall = field(default_factory=Fall)
    calendar: dict[str, float] = field(default_factory=dict)  # effects, as those of outliers

    @property
    def model(self) -> str:
        """Such as "ARIMA(0,1,1)(0,1,1) in logs, with mean"; empty if there is none."""
        if self.orders is None:
            return ""
        p, d, q, sp, sd, sq, mean, period = self.orders
        seasonal = f"({sp},{sd},{sq})" if period > 1 else ""
        scale = "logs" if self.log else "levels"
        terms = _listed([*["mean"] * mean, *self.calendar])
        return f"ARIMA({p},{d},{q}){seasonal} in {scale}{', with ' if terms else ''}{terms}"

    @property
    def description(self) -> str:
        """The model in words."""
        if self.orders is None:
            return ""
        sentences = [_course(self.orders)]
        if self.orders.sd:
            sentences.append("Its seasonal pattern repeats each year.")
        elif self.orders.sp or self.orders.sq:
            sentences.append("It partly echoes the same period of the year before.")
        if self.orders.p or self.orders.q > self.orders.d:
            sentences.append("Recent movements help to predict the next one.")
        sentences.append(f"Changes are measured in {'per cent' if self.log else 'its own units'}.")
        kinds = [outlier.kind for outlier in self.outliers if outlier.corrected]
        parts = [_count(kinds.count(kind), name) for kind, name in KIND_NAMES.items()]
        parts += [_count(len(self.interpolated), "missing value"), *self.calendar]
        if listed := _listed([part for part in parts if part]):
            sentences.append(f"The forecast allows for {listed}.")
        return " ".join(sentences)


def _course(orders: Orders) -> str:
    if orders.d + orders.sd >= 2:
        return "The series follows a trend whose slope can change."
    if orders.d + orders.sd == 0:
        return "The series moves around a fixed level."
    if orders.mean:
        return "The series drifts at a steady average rate."
    return "The series' level wanders, with no steady drift."


def _listed(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' if number > 1 else ''}" if number else ""
