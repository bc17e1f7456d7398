"""Scopes: which figures a run covers, and among which a case's key names one.

Their text is stored, so it never changes:

    records                              a month's transactions
    trade:value:flow,country             totals of the edited records: measure, then dimensions
    trade:value:flow,country:export      the same for one flow; only a run is narrowed so
    estimates:NAME, series:NAME          a user's table
    estimates.se:NAME, estimates.cv:NAME its standard errors; only a case is narrowed so
    against:flow,trader                  totals held against a second source with these keys
"""

from collections.abc import Sequence
from dataclasses import dataclass

RECORDS, TRADE, SECOND_SOURCE = "records", "trade", "against"


@dataclass(frozen=True)
class Scope:
    origin: str  # records, trade, estimates, series or against
    measure: str = ""
    by: tuple[str, ...] = ()
    flow: str = ""
    table: str = ""

    @classmethod
    def parse(cls, stored: str) -> "Scope":
        head, _, rest = stored.partition(":")
        if head == TRADE:
            measure, by, *flow = rest.split(":")
            return cls(TRADE, measure, tuple(by.split(",")), "".join(flow))
        origin, _, measure = head.partition(".")
        return cls(origin, measure, table=rest)


def trade_scope(measure: str, by: Sequence[str], flow: str | None = None) -> str:
    return ":".join(filter(None, [TRADE, measure, ",".join(by), flow]))


def table_scope(origin: str, name: str, measure: str = "") -> str:
    """Tables of one name are versions of each other, whatever its capitals."""
    return f"{'.'.join(filter(None, [origin, measure]))}:{name.lower()}"


def source_name(check: str, stored: str) -> str:
    """What exports, addresses and commands call a check on a scope. Scripts depend on these."""
    scope = Scope.parse(stored)
    if scope.origin == RECORDS:
        return "prices" if check == "price" else check
    if scope.origin == SECOND_SOURCE:
        return f"{check}: second source by {scope.table.replace(',', ' and ')}"
    if check == "completeness":
        return check
    by = " and ".join(scope.by[-1:] if "heading" in scope.by else scope.by[1:])
    if check in ("macro", "hb"):
        trade = f"trade {scope.measure.replace('_', ' ')} by {by}"
        estimates = trade if scope.origin == TRADE else f"estimates in {scope.table}"
        return estimates if check == "macro" else f"outliers among the {estimates}"
    strata = f"{scope.flow} {scope.measure.removeprefix('net_')} by {by}".lstrip()
    return f"{check}: {strata if scope.origin == TRADE else f'table {scope.table}'}"
