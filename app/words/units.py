"""Supplementary units in words. Lists spell them as Eurostat's codes, or as the CN prints them."""

import re

_UNITS = {
    "items": "pst pce",
    "hundred items": "100pst 100pce",
    "thousand items": "1000pst 1000pce",
    "pairs": "pa",
    "cells": "ceel",
    "carats": "ck",
    "tonnes of capacity": "ctl",
    "grams": "g",
    "grams of fissile isotopes": "gifs",
    "tonnes": "t",
    "metres": "m",
    "m²": "m2",
    "m³": "m3",
    "thousand m³": "1000m3",
    "litres": "l",
    "thousand litres": "1000l",
    "litres of pure alcohol": "lalc100pct lalc100",
    "thousand kWh": "1000kwh",
    "terajoules": "tj",
    "kg, 90% dry": "kg90pctsdt kg90sdt",
    "kg drained": "kgneteda",
    "kg of methylamines": "kgmetam kgma",
    **{f"kg of {x}": f"kg{x.lower()}" for x in ("H2O2", "K2O", "KOH", "N", "NaOH", "P2O5", "U")},
}
_NAMES = {code: name for name, codes in _UNITS.items() for code in codes.split()}


def unit_name(unit: str) -> str:
    """One that is not known here stays as the office wrote it."""
    return _NAMES.get(re.sub(r"^intrastat_unit_|[\W_]", "", unit.lower()), unit)
