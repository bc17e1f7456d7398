"""Real monthly trade, as sets of series with a row each."""

from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.risk_data import brazil

FIRST_THREE = ["39201081", "32121000", "39204310"]
OTHER_FOUR = ["35069110", "39199020", "39206290", "48114900"]
_PLACES = {"SG_UF_NCM": "state", "CO_URF": "office"}
_VALUE, _MASS = "VALUE_IN_EUROS", "QUANTITY_IN_100KG"


def _series(cells: pd.DataFrame, by: list[str], measure: str) -> np.ndarray:
    """A month without trade is a zero."""
    return cells.groupby([*by, "month"])[measure].sum().unstack(fill_value=0).to_numpy(float)


def brazil_series(shared: Path, by: list[str], measure: str = "value") -> np.ndarray:
    files = sorted((shared / "data" / "brazil").glob("exports-*.csv"))
    places = pd.concat((pd.read_csv(file)[list(_PLACES)] for file in files), ignore_index=True)
    return _series(brazil(shared).join(places.rename(columns=_PLACES)), by, measure)


def comext_series(
    shared: Path, products: list[str], indicator: str, by: tuple[str, ...] = ("reporter", "partner")
) -> np.ndarray:
    """By product and flow too, up to the last month that all had delivered."""
    columns = ["reporter", "partner", "product", "flow", "indicators", "TIME_PERIOD", "OBS_VALUE"]
    files = [next((shared / "data" / "comext").glob(f"sdmx-{code}.*")) for code in products]
    cells = pd.concat(pd.read_csv(file, usecols=columns, keep_default_na=False) for file in files)
    cells = cells.query(
        "partner != 'WORLD' and indicators == @indicator and TIME_PERIOD < '2025-12'"
    )
    cells = cells.assign(month=cells["TIME_PERIOD"], figure=pd.to_numeric(cells["OBS_VALUE"]))
    return _series(cells, [*by, "product", "flow"], "figure")


def data_sets(shared: Path) -> dict[str, tuple[np.ndarray, range]]:
    """Series, and the months to check. Those held out had no part in choosing the constants."""
    cell, every = ["commodity", "country"], FIRST_THREE + OTHER_FOUR
    of_brazil = {
        "value": (cell,),
        "mass": (cell, "net_mass"),
        "by country": (["country"],),
        "by commodity": (["commodity"],),
        "by commodity and state (held out)": (["commodity", "state"],),
        "by commodity and customs office (held out)": (["commodity", "office"],),
    }
    of_comext = {
        "value": (every, _VALUE),
        "mass, 4 products": (OTHER_FOUR, _MASS),
        "mass, 3 others (held out)": (FIRST_THREE, _MASS),
        "by reporter (held out)": (every, _VALUE, ("reporter",)),
        "by partner (held out)": (every, _VALUE, ("partner",)),
    }
    return {
        f"Brazil, {name}": (brazil_series(shared, *own), range(25, 31))
        for name, own in of_brazil.items()
    } | {
        f"Comext, {name}": (comext_series(shared, *own), range(25, 36))
        for name, own in of_comext.items()
    }
