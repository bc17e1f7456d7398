"""Small markets with known prices, for the tests of the risk rule."""

import numpy as np
import pandas as pd

from core.methods.micro.risk.assess import assess_risk
from core.methods.micro.window import Window

CODES = ["flow", "commodity", "country", "trader"]
PRICES = np.array([4.0, 6.0, 9.0, 14.0, 20.0, 30.0])  # by trader


def market(count=1500, seed=0, commodity=0, scatter=0.1):
    rng = np.random.default_rng(seed)
    trader = rng.integers(len(PRICES), size=count)
    mass = rng.lognormal(np.log(2000), 0.5, count)
    return pd.DataFrame(
        {
            "age": rng.integers(24, size=count),
            "flow": 0,
            "commodity": commodity,
            "country": rng.integers(4, size=count),
            "trader": trader,
            "value": mass * PRICES[trader] * rng.lognormal(0, scatter, count),
            "net_mass": mass,
            "units": mass / 50 * rng.lognormal(0, 0.05, count),
        }
    )


def record(**changes):
    """An ordinary record of trader 2, in the reference month."""
    fields = {"age": 0, "flow": 0, "commodity": 0, "country": 0, "trader": 2}
    return fields | {"value": 18_000.0, "net_mass": 2000.0, "units": 40.0} | changes


def as_window(frame):
    return Window(
        age=frame["age"].to_numpy(np.int16),
        **{name: frame[name].to_numpy(np.int32) for name in CODES},
        **{name: frame[name].to_numpy(float) for name in ["value", "net_mass", "units"]},
    )


def assess(frame, rates=None):
    return assess_risk(as_window(frame), rates).set_axis(frame.index[frame["age"] == 0])


def assess_added(history, *records, rates=None):
    frame = pd.concat([history, pd.DataFrame(records)], ignore_index=True)
    return assess(frame, rates).tail(len(records))
