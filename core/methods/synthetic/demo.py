"""Five years of synthetic declarations for a small country, with known mistakes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from core.errors import InputError
from core.methods.synthetic import catalogue
from core.methods.synthetic.mistakes import SHARES, Measures, miswrite, round_mass

Ints = NDArray[np.intp]

RECORDS_A_MONTH = 3_000
MISTAKE_RATE = 0.024
WRONG_CODE_RATE = 0.002
DUPLICATE_RATE = 0.001
HABITS_A_MONTH = 2

_GOODS = pd.DataFrame([good for goods in catalogue.SECTORS.values() for good in goods]).assign(
    sector=[n for n, goods in enumerate(catalogue.SECTORS.values()) for _ in goods]
)
_COUNTRIES = list(catalogue.COUNTRIES)
_PER_SECTOR = len(catalogue.TRADER_NAMES)
# The exporter who ships about the same every month, until one invoice is declared in yen.
_STEADY_TRADER = len(catalogue.SECTORS) * _PER_SECTOR
_STEADY_NAME = "Punctual Pegasus Espresso Works"
_STEADY_GOOD = _GOODS["code"].tolist().index("84198120")
_STEADY_PARTNERS = ["JP", "DE", "US", "FR", "KR", "GB"]
_STEADY_SHIPMENTS = 4  # to each partner, each month


@dataclass(frozen=True)
class DemoTrade:
    records: pd.DataFrame  # as declared
    truth: pd.DataFrame  # error ("" if none), value, net_mass, units, commodity; same index
    commodities: dict[str, str]
    countries: dict[str, str]
    traders: dict[str, str]
    yen_record: str  # the id of the declaration in yen, in the last month


def demo_trade(last_period: str, *, months: int = 61, seed: int = 2012) -> DemoTrade:
    """Generate `months` months that end with `last_period` ("2025-06").

    Ids are unique over all months. A duplicate's true measures are zero.
    """
    periods = _periods(last_period, months)
    rng = np.random.default_rng(seed)
    lines = _trade_lines(rng)
    month, line = _shipments(lines, periods, rng)
    trade = lines.iloc[line].reset_index(drop=True).assign(month=month)
    true = _true_measures(trade, periods, rng)

    error = _choose_mistakes(trade, rng)
    to_japan = (trade["trader"] == _STEADY_TRADER) & (trade["country"] == _COUNTRIES.index("JP"))
    yen_row = np.flatnonzero(to_japan)[-1]
    error[yen_row] = "currency"
    declared, declared_good = _declare(trade, true, error, rng)

    copies = np.where((error == "") & _fallible(trade, DUPLICATE_RATE, rng), 2, 1)
    source = np.repeat(np.arange(len(trade)), copies)
    is_copy = np.diff(source, prepend=-1) == 0
    records = _records(trade, declared, declared_good, source, periods)
    truth = pd.DataFrame(
        {
            "error": np.where(is_copy, "duplicate", error[source]),
            **{name: column[source] * ~is_copy for name, column in vars(true).items()},
            "commodity": _labels(_GOODS["code"].tolist(), trade["good"].to_numpy()[source]),
        }
    )
    return DemoTrade(
        records=records,
        truth=truth,
        commodities=dict(zip(_GOODS["code"], _GOODS["name"], strict=True)),
        countries={code: name for code, (name, _) in catalogue.COUNTRIES.items()},
        traders=_traders(),
        yen_record=records["id"].iloc[np.searchsorted(source, yen_row)],
    )


def _periods(last_period: str, months: int) -> pd.PeriodIndex:
    if months < 1:
        raise InputError(f"months is {months}; ask for at least 1.")
    try:
        return pd.period_range(end=pd.Period(last_period, "M"), periods=months)
    except ValueError:
        raise InputError(f"last_period is {last_period!r}; write a month as 2025-06.") from None


def _traders() -> dict[str, str]:
    names = [f"{name} {sector}" for sector in catalogue.SECTORS for name in catalogue.TRADER_NAMES]
    return {f"T{1001 + n}": name for n, name in enumerate([*names, _STEADY_NAME])}


def _trade_lines(rng: np.random.Generator) -> pd.DataFrame:
    """The lasting relations: who ships which good to or from where, how often and how dearly."""
    partners = np.array([weight for _, weight in catalogue.COUNTRIES.values()])
    country_level = rng.normal(0, 0.25, (len(_GOODS), len(partners)))
    trader_size = rng.lognormal(0, 0.9, _STEADY_TRADER)
    rows = []
    for index, good in enumerate(_GOODS.itertuples()):
        for member in rng.choice(_PER_SECTOR, 4 + int(1.5 * good.frequency), replace=False):
            trader = good.sector * _PER_SECTOR + member
            export = rng.random() < good.export_share
            level, size, weight = rng.normal(0, [good.variety, 0.6, 0.15])
            noise = (0.03 + 0.3 * good.variety) * rng.lognormal(0, 0.35)
            for country in rng.choice(
                len(partners), rng.integers(1, 6), p=partners / partners.sum()
            ):
                price = good.price * np.exp(level + good.variety * country_level[index, country])
                rate = trader_size[trader] * rng.lognormal(0, 0.7)
                value = good.value * np.exp(size + rng.normal(0, 0.3))
                rows.append((index, trader, export, country, price, noise, value, weight, rate))
    columns = ["good", "trader", "export", "country", "price", "noise", "value", "weight", "rate"]
    lines = pd.DataFrame(rows, columns=columns)
    share = (_GOODS["frequency"] / _GOODS["frequency"].sum()).to_numpy()[lines["good"]]
    lines["rate"] *= RECORDS_A_MONTH * share / lines.groupby("good")["rate"].transform("sum")
    steady = [
        (_STEADY_GOOD, _STEADY_TRADER, True, _COUNTRIES.index(code), 46.0, 0.04, 26_000.0, 0.0, 0.0)
        for code in _STEADY_PARTNERS
    ]
    lines = pd.concat([lines, pd.DataFrame(steady, columns=columns)], ignore_index=True)
    return lines.assign(office=rng.integers(len(catalogue.CUSTOMS_OFFICES), size=len(lines)))


def _season(periods: pd.PeriodIndex) -> NDArray[np.float64]:
    """Months by goods: 1 at a good's peak, -1 half a year away, 0 without a season."""
    peak = _GOODS["peak"].to_numpy()
    return np.cos((periods.month.to_numpy()[:, None] - peak) * np.pi / 6) * (peak > 0)


def _years_from_middle(periods: pd.PeriodIndex) -> NDArray[np.float64]:
    return (np.arange(len(periods)) - (len(periods) - 1) / 2)[:, None] / 12


def _shipments(
    lines: pd.DataFrame, periods: pd.PeriodIndex, rng: np.random.Generator
) -> tuple[Ints, Ints]:
    """The month and the line of every declaration, in order of month."""
    growth = _years_from_middle(periods) * rng.normal(0.02, 0.04, len(_GOODS))
    holiday = np.where(periods.month == 8, 0.8, 1.0)[:, None]
    activity = holiday * np.exp(0.35 * _season(periods) + growth)
    counts = rng.poisson(activity[:, lines["good"]] * lines["rate"].to_numpy())
    counts[:, lines["trader"] == _STEADY_TRADER] = _STEADY_SHIPMENTS
    month, line = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), len(lines))
    order = np.argsort(month + rng.random(len(month)))
    return month[order], line[order]


def _true_measures(
    trade: pd.DataFrame, periods: pd.PeriodIndex, rng: np.random.Generator
) -> Measures:
    count, good, month = len(trade), trade["good"].to_numpy(), trade["month"].to_numpy()
    steady = trade["trader"].to_numpy() == _STEADY_TRADER
    market = (
        _years_from_middle(periods) * rng.normal(0.03, 0.025, len(_GOODS))
        + rng.normal(0, 0.012, (len(periods), len(_GOODS))).cumsum(axis=0)
        - 0.04 * _season(periods)
    )[month, good]
    # A few genuine lots are samples, seconds or luxury editions.
    odd = rng.normal(0, 0.7, count) * _fallible(trade, 0.02, rng)
    scatter = trade["noise"].to_numpy() * rng.standard_t(5, count)
    price = trade["price"].to_numpy() * np.exp(market + scatter + odd)
    mass = (trade["value"] / trade["price"]).to_numpy() * rng.lognormal(
        0, np.where(steady, 0.15, 0.9)
    )
    unit_weight = _GOODS["unit_weight"].replace(0, np.nan).to_numpy()[good]
    unit_weight = unit_weight * rng.lognormal(trade["weight"] * (abs(unit_weight - 1) > 0.06), 0.04)
    units = np.ceil(mass / unit_weight)
    mass = round_mass(np.where(np.isnan(units), mass, units * unit_weight))
    return Measures(np.maximum(np.round(mass * price), 1), mass, units)


def _fallible(trade: pd.DataFrame, rate: float, rng: np.random.Generator) -> NDArray[np.bool_]:
    return (rng.random(len(trade)) < rate) & (trade["trader"].to_numpy() != _STEADY_TRADER)


def _choose_mistakes(trade: pd.DataFrame, rng: np.random.Generator) -> NDArray:
    error = np.full(len(trade), "", dtype=object)
    rows = np.flatnonzero(_fallible(trade, MISTAKE_RATE, rng))
    error[rows] = rng.choice(list(SHARES), len(rows), p=list(SHARES.values()))
    error[_fallible(trade, WRONG_CODE_RATE, rng)] = "wrong_code"
    # A habit: one trader gets a commodity wrong in the same way for a whole month.
    batches = trade.groupby(["month", "trader", "good", "export"])
    batch, size = batches.ngroup().to_numpy(), batches["rate"].transform("size").to_numpy()
    candidates = rng.permutation(np.flatnonzero((size >= 4) & (size <= 8)))
    for row in trade.iloc[candidates].groupby("month").head(HABITS_A_MONTH).index:
        error[batch == batch[row]] = rng.choice(["tonnes", "grams", "swapped_value_mass"])
    return error


def _declare(
    trade: pd.DataFrame, true: Measures, error: NDArray, rng: np.random.Generator
) -> tuple[Measures, Ints]:
    """The measures and goods as declared. A mistake that changed nothing is struck from `error`."""
    rates = np.array([catalogue.EXCHANGE_RATES.get(code, 1.0) for code in _COUNTRIES])
    declared, wrong = true.copy(), np.flatnonzero(error != "")
    for kind in SHARES:
        miswrite(declared, wrong[error[wrong] == kind], kind, rates[trade["country"]], rng)
    good = trade["good"].to_numpy().copy()
    miscoded = wrong[error[wrong] == "wrong_code"]
    common = np.flatnonzero(_GOODS["frequency"] > 0.1)
    place = np.searchsorted(common, good[miscoded]) + rng.choice([-1, 1], len(miscoded))
    good[miscoded] = common[place % len(common)]
    same = (declared.value == true.value) & (declared.net_mass == true.net_mass)
    same &= good == trade["good"].to_numpy()
    error[same] = ""
    declared.units[same] = true.units[same]
    return declared, good


def _labels(names: list[str], index: Ints) -> pd.api.extensions.ExtensionArray:
    return pd.array(names, dtype="str").take(index)


def _records(
    trade: pd.DataFrame, declared: Measures, good: Ints, source: Ints, periods: pd.PeriodIndex
) -> pd.DataFrame:
    def named(names: list[str], column: str) -> pd.api.extensions.ExtensionArray:
        return _labels(names, trade[column].to_numpy(np.intp)[source])

    return pd.DataFrame(
        {
            "id": pd.array([f"D{100_001 + n}" for n in range(len(source))], dtype="str"),
            "period": named(periods.strftime("%Y-%m").tolist(), "month"),
            "flow": named(["import", "export"], "export"),
            "commodity": _labels(_GOODS["code"].tolist(), good[source]),
            "country": named(_COUNTRIES, "country"),
            "trader": named(list(_traders()), "trader"),
            **{name: column[source] for name, column in vars(declared).items()},
            "Customs office": named(list(catalogue.CUSTOMS_OFFICES), "office"),
            "Transport": named(list(catalogue.CUSTOMS_OFFICES.values()), "office"),
        }
    )
