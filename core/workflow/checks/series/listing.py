"""The tables that a check gives to its users."""

import pandas as pd

from core.methods.series.findings import notes_of
from core.methods.series.impact_convergence import Convergence
from core.methods.series.settings import SeriesSettings
from core.workflow.checks.series.evidence import outliers_in
from core.workflow.checks.series.tables import period_label

_FINDINGS = {
    "forecast": "observed forecast lower upper difference t excess verdict rank model note",
    "terror": "observed forecast lower upper difference t verdict rank model outliers note",
    "impact": "previous observed previous_forecast forecast t verdict score_eq2 score_eq3 score "
    "rank werror werror_rank model note",
}
_LATER = ("fall", "gap")  # after the released columns, which scripts may take by position
_CODES = ("flow", "chapter", "commodity", "country", "trader")


def published(table: pd.DataFrame, check: SeriesSettings) -> pd.DataFrame:
    """A row a series, in the order given. Outliers are dated."""
    labels = {number: period_label(number, check.frequency) for number in table["last"].unique()}
    names = table[[name for name in _CODES if name in table]]
    out = pd.concat([table[["key"]].set_axis(["series"], axis=1), names], axis=1).assign(
        period=table["last"].map(labels).astype("str"),
        **table[[*_FINDINGS[check.method].split(), "flagged", *_LATER]],
    )
    out["note"] = notes_of(table)
    if "outliers" in out:
        out["outliers"] = [
            ", ".join(
                f"{kind} {period_label(first + place, check.frequency)}"
                for kind, place in outliers_in(text)
            )
            for first, text in zip(table["first"], table["outliers"], strict=True)
        ]
    return out


def convergence_table(convergence: Convergence, ranked: pd.DataFrame) -> pd.DataFrame:
    """For each order and number reviewed: the component, the growth rate, and it over the last."""
    columns = {}
    for order in convergence.growth:
        columns[f"{order}_component"] = convergence.order[order].map(ranked["key"])
        columns[f"{order}_growth"] = convergence.growth[order]
        columns[f"{order}_normalised"] = convergence.normalised[order]
    return pd.DataFrame(columns, convergence.growth.index).reset_index()
