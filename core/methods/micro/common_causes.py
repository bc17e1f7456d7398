"""Whether a flagged price has an innocent cause that other records can share."""

import math

import numpy as np
import pandas as pd

from core.methods.micro.comparables import NEARLY, Range

_FEWEST_RECORDS, _FEWEST_SENDERS = 8, 3
_LEAST_MOVE, _LARGEST_LEAP = 1.1, 3.0
_NEAR = math.log(1.5)


def market_prices(prices: pd.DataFrame, medians: dict[int, float]) -> tuple[float, float] | None:
    """This month's median price and the whole window's, if a market has moved between the two.

    Several senders must show the move, each with one vote. A threefold leap from the last months
    is more like a fault in the whole delivery, and explains nothing.
    """
    month = prices[prices["age"].to_numpy() == 0]
    before = [median for age, median in medians.items() if age][:3]
    if len(month) < _FEWEST_RECORDS or not before:
        return None
    sender = "trader" if month["trader"].notna().any() else "country"
    votes = month.groupby(sender, observed=True)["price"].median()
    now, usual = medians[0], float(prices["price"].median())
    if len(votes) < _FEWEST_SENDERS or abs(math.log(votes.median() / now)) > _NEAR:
        return None
    moved = abs(math.log(now / usual)) >= math.log(_LEAST_MOVE)
    gradual = abs(math.log(now / np.median(before))) < math.log(_LARGEST_LEAP)
    return (now, usual) if moved and gradual else None


def follows_market(deviation: float, move: float, price: float, expected: float) -> bool:
    """`deviation` is the price over its domain's median, and `move` the market's like ratio."""
    own, market = math.log(deviation), math.log(move)
    return (
        own / market > 0 and abs(own) <= 3 * abs(market) and abs(math.log(price / expected)) < _NEAR
    )


def fits_its_lot(deviation: float, price: float, lots: Range) -> bool:
    """If lots of its size cost what it does, and so make up half of its deviation or more."""
    explained = abs(math.log(price / lots.middle)) <= abs(math.log(deviation)) / 2
    return explained and lots.holds(price, NEARLY)
