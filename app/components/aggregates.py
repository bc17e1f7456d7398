"""What the pages of estimates and series share: figures in words, and rows for their lists."""

from typing import Any

import pandas as pd

from app.web.context import formats
from app.words.language import say

CASE_CHART_HEIGHT = "max(200px, 100vh - 545px)"  # leaves room for ten records beneath
# A grid's headings explain themselves only if its tips do not wait for clipped text.
TIPS = {"tooltipShowMode": "standard", "tooltipShowDelay": 300}


def unit_of(measure: str | None) -> str:
    """Of a trade total. A user's own figures have none that we know."""
    currency = formats().office.currency
    return {"value": currency, "net_mass": "kg", "price": f"{currency}/kg"}.get(str(measure), "")


def relation(observed: float, expected: float, gap: str) -> str:
    """Such as "15 times" or "8.2% below". `gap` is their distance, for when no ratio holds."""
    write = formats()
    if observed == expected:
        return say("equal to")
    if expected > 0 and observed >= 0:
        if (ratio := observed / expected) >= 2:
            return say("{times} times", times=write.significant(ratio, 2))
        gap = write.percent(abs(ratio - 1), fall_decimals(ratio) if abs(ratio - 1) > 0.095 else 1)
    return say("{gap} above", gap=gap) if observed > expected else say("{gap} below", gap=gap)


def fall_decimals(left: float) -> int:
    """For a per cent, so that a fall which leaves this share is not rounded to all of it."""
    return next((n for n in range(6) if round(100 * left, n)), 0)


def explained(column: dict[str, Any], meaning: str | None) -> dict[str, Any]:
    """A column whose heading is a term. Its grid needs the options in TIPS."""
    return (
        column | {"headerTooltip": meaning, "headerClass": _classes(column)} if meaning else column
    )


def _classes(column: dict[str, Any]) -> list[str]:
    return ["explained", *(["ag-right-aligned-header"] if "type" in column else [])]


def grid_rows(table: pd.DataFrame) -> list[dict[str, Any]]:
    return table.astype(object).where(table.notna(), None).to_dict("records")
