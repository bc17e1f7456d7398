"""Comex Stat's exports, as the product imports them and as plain pandas reads them."""

import pandas as pd

COLUMNS = {
    "year": "CO_ANO",
    "month": "CO_MES",
    "commodity": "CO_NCM",
    "country": "CO_PAIS",
    "value": "VL_FOB",
    "net_mass": "KG_LIQUIDO",
    "units": "QT_ESTAT",
}


def files(shared):
    return sorted((shared / "data" / "brazil").glob("exports-*.csv"))


def import_arguments(shared):
    mapping = [
        part for role, header in COLUMNS.items() for part in ("--column", f"{role}={header}")
    ]
    return ["import", *files(shared), "--set", "flow=export", *mapping]


def plain_frame(shared):
    codes = {"CO_NCM": str, "CO_PAIS": str}
    frame = pd.concat([pd.read_csv(path, dtype=codes) for path in files(shared)], ignore_index=True)
    frame = frame.rename(columns={header: role for role, header in COLUMNS.items()})
    period = frame["year"].astype(str) + "-" + frame["month"].astype(str).str.zfill(2)
    return frame.assign(period=period, flow="export")
