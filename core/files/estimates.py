"""A table of estimates: observed beside expected, or long, with a row for each period."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from core.errors import InputError
from core.files.codes import read_labels
from core.files.numbers import read_numbers
from core.files.series import PERIOD_HEADERS, read_period_column, to_periods
from core.files.table import Table, to_mask
from core.messages import Message, Option

# The figures that a column can hold, and the other headers under which each is recognised.
ROLES: dict[str, tuple[str, ...]] = {
    "observed": ("current", "estimate", "value", "obs value"),
    "expected": ("previous",),
    "observed_denominator": ("denominator",),
    "expected_denominator": (),
    "observed_se": ("se", "standard error", "stderr"),
    "expected_se": (),
    "observed_cv": ("cv",),
    "expected_cv": (),
    "final": (),
}
ROW = "row"  # the base level of a table whose rows have no names
_RESULTS = """total period row category note selected eligible added rank size gap movement
estimates unmatched largest_score gini score lower upper flagged quartile_score alpha ratio
median_ratio sensitivity weighted_score combined unedited hierarchical z robust_z
from_mean from_median collapsed ratio_score numerator_score denominator_score"""
_TAKEN = {*ROLES, *_RESULTS.split()}
_SUFFIX = "_input"


@dataclass(frozen=True)
class Layout:
    """Which header is what."""

    levels: Sequence[str] = ()  # highest first
    items: Sequence[str] = ()
    columns: Mapping[str, str] = field(default_factory=dict)  # by role; "" for none
    period: str | None = None  # None to look for one, "" for none
    figures: Sequence[str] = ()  # other numbers, on which conditions can be set
    crossed: bool = False
    absent_is_zero: bool = False
    add_up: bool = False
    target_rows: bool = False  # a row with no base level gives a higher level's expectation


def column_name(header: str) -> str:
    """A header's name in the frame, where it must not be that of a result."""
    return header + _SUFFIX if header in _TAKEN or header.startswith("score_") else header


def header_of(name: str) -> str:
    bare = name.removesuffix(_SUFFIX)
    return bare if column_name(bare) == name else name


def guess_layout(table: Table) -> Layout:
    """The longest chain of nested labels is the hierarchy, and the other labels are items."""
    period = table.find(*PERIOD_HEADERS) or ""
    dated = {period, *(table.find(name) for name in ("year", "month", "quarter"))}
    columns = _role_headers(table, {}, dated)
    free = [h for h in table.headers if h not in {*dated, *columns.values()}]
    names = [h for h in free if not _holds_numbers(table, h)]
    numbers = [h for h in free if h not in names]
    if "observed" not in columns and numbers:
        columns["observed"] = numbers.pop()
    item = table.find("item", "variable")
    labels = pd.DataFrame(
        {h: table.text(h).to_pandas() for h in names or numbers if h != item}
    ).drop_duplicates()
    sizes = labels.nunique().sort_values(kind="stable")
    chains: dict[str, list[str]] = {}
    for lower in sizes.index[sizes > 1]:
        # A few labels under two parents are a fault to report, not another structure.
        above = [
            chain
            for upper, chain in chains.items()
            if sizes[upper] < sizes[lower]
            and len(labels[[upper, lower]].drop_duplicates()) <= 1.1 * sizes[lower] + 1
        ]
        chains[lower] = [*max(above, key=len, default=[]), lower]
    levels = max(reversed(chains.values()), key=len, default=[])
    items = [h for h in free if h == item or (h in names and h not in levels)]
    return Layout(levels, items, columns, period)


def _holds_numbers(table: Table, header: str) -> bool:
    cells = table.text(header).drop_null()
    figures = pc.match_substring_regex(cells, r"^[-+−(]?[\d.,'\pZ]+([eE][-+]?\d+)?\)?$")
    coded = pc.match_substring_regex(cells, r"^0\d+$").true_count
    return not coded and figures.true_count >= len(cells) / 2


def _role_headers(table: Table, named: Mapping[str, str], used: set[str | None]) -> dict[str, str]:
    if unknown := set(named) - set(ROLES):
        raise InputError(f"{min(unknown)!r} is not a role. Choose from: {', '.join(ROLES)}.")
    found = {role: table.require(header) for role, header in named.items() if header}
    for role, others in ROLES.items():
        header = None if role in named else table.find(role, *others)
        if header and header not in {*used, *found.values()}:
            found[role] = header
    return found


def read_estimates(table: Table, layout: Layout) -> tuple[pd.DataFrame, Layout]:
    """The rows under their numbers in the file, and the layout with every header settled.

    Figures are named by their roles, periods `period`, and other columns by `column_name`.
    """
    levels, items, figures = (
        [table.require(name) for name in names]
        for names in (layout.levels, layout.items, layout.figures)
    )
    if not items and (item := table.find("item")) and item not in levels:
        items = [item]
    keys = [*items, *levels]
    columns, dated = _periods(table, layout.period, keys)
    roles = _role_headers(table, layout.columns, {*keys, *dated})
    if "observed" not in roles:
        free = [h for h in table.headers if h not in {*keys, *dated, *figures, *roles.values()}]
        if len(free := [h for h in free if _holds_numbers(table, h)]) != 1:
            raise InputError(
                Message(
                    "{name}: say which column holds the estimates ({option}). "
                    "Its columns are {columns}.",
                    name=table.name,
                    option=Option("observed"),
                    columns=table.listing(),
                ),
                field="observed",
            )
        roles["observed"] = free[0]
    used = [*keys, *dated, *roles.values()]
    if twice := [header for header in [*used, *figures] if (used + figures).count(header) > 1]:
        raise InputError(f"{table.name}: column {twice[0]!r} has two parts to play. Give it one.")
    numbers = read_numbers(table, [*roles.values(), *figures], not_numbers=[*keys, *dated])
    table.raise_problems()

    role_of = {header: role for role, header in roles.items()}
    for header in table.headers:
        name = role_of.get(header, column_name(header))
        if header in dated:
            continue
        if name in columns:
            raise InputError(f"{table.name}: two columns would be named {name!r}. Rename one.")
        cells = read_labels(table, header) if header in keys else table.columns[header]
        columns[name] = pd.Series(numbers[header]) if header in numbers else cells.to_pandas()
    if not levels:
        columns = {ROW: pd.Series(table.rows).astype("str")} | columns
    settled = replace(
        layout,
        levels=levels,
        items=items,
        columns=roles,
        figures=figures,
        period=dated[-1] if dated else "",
    )
    return pd.DataFrame(columns).set_axis(pd.Index(table.rows)), settled


def _periods(
    table: Table, header: str | None, keys: list[str]
) -> tuple[dict[str, pd.Series], list[str]]:
    found = table.require(header) if header else table.find(*PERIOD_HEADERS)
    if header == "" or found is None or (not header and found in keys):
        return {}, []
    # Only when it is left to look does the reader join a year to its month or quarter.
    spelt, used = read_period_column(table, None if found == table.find(*PERIOD_HEADERS) else found)
    if not table.problems:
        table.complain(to_mask(spelt.is_null()), used[0], "is not a period. Fill it in.")
    table.raise_problems()
    codes, distinct = pd.factorize(spelt.to_pandas())
    periods = np.array(to_periods(list(distinct), table.name).astype("str"))
    return {"period": pd.Series(periods[codes], dtype="str")}, used


def read_targets(table: Table, layout: Layout) -> pd.DataFrame:
    """Expectations for higher levels, under the headers that `layout` settled on."""
    keys = {
        column_name(h): found for h in (*layout.items, *layout.levels) if (found := table.find(h))
    }
    roles = {
        role: found
        for role in ROLES
        if role.startswith("expected")
        and (found := table.find(layout.columns.get(role, role), role))
    }
    numbers = read_numbers(table, list(roles.values()), not_numbers=list(keys.values()))
    table.raise_problems()
    columns = {name: read_labels(table, header).to_pandas() for name, header in keys.items()}
    columns |= {role: numbers[header] for role, header in roles.items()}
    return pd.DataFrame(columns, range(len(table))).set_axis(pd.Index(table.rows))
