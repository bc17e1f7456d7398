"""What a transaction is made of, as every layer knows it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

CODES = ("flow", "commodity", "country", "trader")
MEASURES = ("value", "net_mass", "units")
FIELDS = (*CODES, *MEASURES)  # what a decision may correct
ROLES = ("id", "period", *FIELDS)
FLOWS = ("import", "export")

# Columns that travel with a stored record and are never exported.
ROW = "_row"  # its row in the delivered file
FINGERPRINT = "_fingerprint"  # a hash of FIELDS: equal fingerprints mean an unchanged record

PRICE_COLUMN = "_price"  # which a reader may be asked for instead of the value and the mass


def price_of(value: Any, net_mass: Any) -> Any:
    """NaN unless both are positive."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where((value > 0) & (net_mass > 0), np.divide(value, net_mass), np.nan)


def select_columns(records: pa.Table, columns: Sequence[str]) -> pa.Table:
    """These may include PRICE_COLUMN."""
    if PRICE_COLUMN in columns and PRICE_COLUMN not in records.column_names:
        prices = price_of(records["value"].to_numpy(), records["net_mass"].to_numpy())
        records = records.append_column(PRICE_COLUMN, pa.array(prices))
    return records.select(columns)
