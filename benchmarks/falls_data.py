"""Real monthly trade, as sets of series with a row each."""

from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.risk_data import brazil

TUNED_ON = ["39201081", "32121000", "39204310"]
KEPT_BACK = ["35069110", "39199020", "39206290", "48114900"]
_VALUE, _MASS = "VALUE_IN_EUROS", "QUANTITY_IN_100KG"


def _series(cells: pd.DataFrame, by: list[str], measure: str) -> np.ndarray:
    """A month without trade is a zero."""
    return cells.groupby([*by, "month"])[measure].sum().unstack(fill_value=0).to_numpy(float)


def brazil_series(shared: Path, by: list[str], measure: str = "value") -> np.ndarray:
    return _series(brazil(shared), by, measure)


def comext_series(shared: Path, products: list[str], indicator: str) -> np.ndarray:
    """By reporter, partner, product and flow, up to the last month that all had delivered."""
    columns = ["reporter", "partner", "product", "flow", "indicators", "TIME_PERIOD", "OBS_VALUE"]
    files = [next((shared / "data" / "comext").glob(f"sdmx-{code}.*")) for code in products]
    cells = pd.concat(pd.read_csv(file, usecols=columns, keep_default_na=False) for file in files)
    cells = cells.query(
        "partner != 'WORLD' and indicators == @indicator and TIME_PERIOD < '2025-12'"
    )
    cells = cells.assign(month=cells["TIME_PERIOD"], figure=pd.to_numeric(cells["OBS_VALUE"]))
    return _series(cells, columns[:4], "figure")


def data_sets(shared: Path) -> dict[str, tuple[np.ndarray, range]]:
    """Series, and the months to check. The constants were chosen on the first two alone."""
    product = ["commodity", "country"]
    value = brazil_series(shared, product)
    return {
        "Brazil, value (tuned on)": (value, range(25, 30)),
        "Comext, 3 products (tuned on)": (comext_series(shared, TUNED_ON, _VALUE), range(25, 36)),
        "Brazil, value, June 2025": (value, range(30, 31)),
        "Brazil, mass": (brazil_series(shared, product, "net_mass"), range(25, 31)),
        "Brazil, by country": (brazil_series(shared, ["country"]), range(25, 31)),
        "Brazil, by commodity": (brazil_series(shared, ["commodity"]), range(25, 31)),
        "Comext, 4 others": (comext_series(shared, KEPT_BACK, _VALUE), range(25, 36)),
        "Comext, 4 others, mass": (comext_series(shared, KEPT_BACK, _MASS), range(25, 36)),
    }
