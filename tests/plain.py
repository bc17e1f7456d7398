"""The formulas of Nuccitelli (2012), written slowly and plainly, to hold the fast paths against."""

import numpy as np
import pandas as pd


def plain_scores(frame, period, c=0.5, d=10_000, e=1_000, window=24, min_count=20, method="linear"):
    frame = frame.assign(price=frame["value"] / frame["net_mass"])
    if "trader" not in frame:
        frame = frame.assign(trader=None)
    usable = (frame["value"] > 0) & (frame["net_mass"] > 0)
    months = pd.period_range(end=period, periods=window, freq="M").astype(str)
    past = frame[usable & frame["period"].isin(months)]
    domains = {}
    for level in ("trader", "country", "commodity"):
        keys = ["flow", "commodity"] + ([] if level == "commodity" else [level])
        for key, prices in past.groupby(keys)["price"]:
            if len(prices) >= min_count:
                domains[level, *key] = np.quantile(prices, [0.25, 0.5, 0.75], method=method)
    records = frame[frame["period"] == period].to_dict("records")
    return pd.DataFrame([_score(record, domains, c, d, e) for record in records])


def _score(record, domains, c, d, e):
    own = (record["flow"], record["commodity"])
    tried = [
        ("trader", *own, record["trader"]),
        ("country", *own, record["country"]),
        ("commodity", *own),
    ]
    key = next((key for key in tried if key in domains), None)
    row = dict.fromkeys(NUMBERS, np.nan) | {"level": "", "priority": 0.0, "reason": ""}
    if key:
        q1, median, q3 = domains[key]
        spread = max(np.log(q3) - np.log(q1), 0.001)
        row.update(level=key[0], q1=q1, median=median, q3=q3)
        row.update(lower=np.exp(np.log(q1) - c * spread), upper=np.exp(np.log(q3) + c * spread))
    if not record["net_mass"] > 0:
        return row | {"reason": "no_mass"}
    if not record["value"] > 0:
        return row | {"reason": "no_value"}
    if not key:
        return row | {"reason": "no_interval"}
    price, s = record["price"], 0.0
    if price < q1:
        s = (np.log(q1) - np.log(price)) / spread
    elif price > q3:
        s = (np.log(price) - np.log(q3)) / spread
    error = abs(record["value"] - record["net_mass"] * median)
    row.update(suspicion=s, potential_error=error)
    if s > c:
        row["priority"] = (s - c) * error / ((s - c) * d + e)
    if s > c and error > d and (s - c) * (error - d) > e:
        row["reason"] = "price"
    return row


NUMBERS = ["q1", "median", "q3", "lower", "upper", "suspicion", "potential_error", "priority"]


def assert_agree(scores, plain):
    assert len(scores) == len(plain) > 0
    for name in ("level", "reason"):
        assert scores[name].astype(object).fillna("").tolist() == plain[name].tolist(), name
    assert scores["selected"].tolist() == (plain["reason"] != "").tolist()
    for name in NUMBERS:
        np.testing.assert_allclose(scores[name], plain[name], rtol=1e-9, atol=1e-6, err_msg=name)
