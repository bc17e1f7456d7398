"""What the review page asks of the core for one record, and a month with groups in it."""

from types import SimpleNamespace

import numpy as np
import pandas as pd

from core.months import shift_month
from core.workflow.checks.prices.evidence import assess, reference_prices
from core.workflow.checks.prices.groups import group_of
from core.workflow.checks.prices.second_opinion import examine, likely_corrections
from core.workflow.review.case_file import open_case
from core.workflow.review.cases import RecordRef
from core.workflow.review.log import declared
from tests.builders import CLERK, JUNE

COFFEE, TEA = "09011100", "09021000"


def risen_market(rise=1.8):
    """A year of coffee (c…) and tea (t…), from six traders. Coffee rises in the last months.

    In June, tenfold has its value wrong, and T0 has typed three masses in grams.
    """
    rng, rows = np.random.default_rng(0), []
    for age in range(12):
        market = {COFFEE: 4 * rise ** max(1 - age / 3, 0), TEA: 9}
        for n in range(72):
            code, mass = (COFFEE, TEA)[n // 36], round(rng.lognormal(10, 0.4))
            value = round(mass * market[code] * rng.lognormal(0, 0.04))
            key = f"{'ct'[n // 36]}{age}-{n}"
            rows.append((key, shift_month(JUNE, -age), code, f"T{n % 6}", value, mass))
    names = ["id", "period", "commodity", "trader", "value", "net_mass"]
    frame = pd.DataFrame(rows, columns=names).assign(flow="export", country="DE")
    frame.loc[1, ["id", "value"]] = "tenfold", frame.loc[1, "value"] * 10
    for number, row in enumerate((0, 6, 36), 1):
        frame.loc[row, ["id", "net_mass"]] = f"grams-{number}", frame.loc[row, "net_mass"] * 1000
    return frame


def look_at(office, key, person=CLERK):
    file = open_case(office, person, RecordRef(JUNE, key), lease=False)
    reference, record = reference_prices(office, JUNE), declared(file.case)
    found = assess(reference, record)
    examined = examine(reference, record, found.prices, blind=file.blind)
    corrections = likely_corrections(record, found, examined.opinion)
    group = group_of(office, person, reference, file, next(iter(corrections), None))
    return SimpleNamespace(
        reference=reference, examined=examined, corrections=corrections, group=group
    )
