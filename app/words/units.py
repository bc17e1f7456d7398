"""Supplementary units in words. Lists spell them as Eurostat's codes, or as the CN prints them."""

import re

from app.words.language import later, say, translated

_UNITS = {
    later("items"): "pst pce",
    later("hundred items"): "100pst 100pce",
    later("thousand items"): "1000pst 1000pce",
    later("pairs"): "pa",
    later("cells"): "ceel",
    later("carats"): "ck",
    later("tonnes of capacity"): "ctl",
    later("grams"): "g",
    later("grams of fissile isotopes"): "gifs",
    later("tonnes"): "t",
    later("metres"): "m",
    "m²": "m2",
    "m³": "m3",
    later("thousand m³"): "1000m3",
    later("litres"): "l",
    later("thousand litres"): "1000l",
    later("litres of pure alcohol"): "lalc100pct lalc100",
    later("thousand kWh"): "1000kwh",
    later("terajoules"): "tj",
    later("kg, 90% dry"): "kg90pctsdt kg90sdt",
    later("kg drained"): "kgneteda",
    later("kg of methylamines"): "kgmetam kgma",
}
_SUBSTANCES = {f"kg{x.lower()}": x for x in ("H2O2", "K2O", "KOH", "N", "NaOH", "P2O5", "U")}
_NAMES = {code: name for name, codes in _UNITS.items() for code in codes.split()}


def unit_name(unit: str) -> str:
    """One that is not known here stays as the office wrote it."""
    code = re.sub(r"^intrastat_unit_|[\W_]", "", unit.lower())
    if code in _SUBSTANCES:
        return say("kg of {substance}", substance=_SUBSTANCES[code])
    return translated(_NAMES[code]) if code in _NAMES else unit
