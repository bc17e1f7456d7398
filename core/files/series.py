"""A table of time series, long or wide."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from core.errors import InputError, raise_problems
from core.files.codes import read_labels
from core.files.decoding import decode_text
from core.files.numbers import read_numbers
from core.files.options import DATE_ORDERS
from core.files.periods import parse_period, read_periods, read_year_and_month
from core.files.table import Table, header_key, to_mask
from core.messages import Message, Option

PERIOD_HEADERS = ("period", "date", "time", "time period", "quarter", "month", "year")
_VALUE_HEADERS = ("value", "obs value")
NAME_JOINER = " / "
# Such a column describes a figure. As part of a name, it would cut a series in two.
_REMARKS = re.compile(r"(obs|conf)?(status|flag|note|comment|remark|footnote)s?")
_NAMELIST = re.compile(r"^\s*[$&]\s*INPUT\b", re.I | re.M)
_SERIE_START = re.compile(r"\s*\S[^\r\n]*[\r\n]\s*\d+ +\d{4}( +\d\d?){1,2} *[\r\n]")


def is_serie(path: Path, encoding: str | None = None) -> bool:
    """Whether the file is TERROR's own input: by its name, its namelist or its first two lines."""
    if path.name.lower() == "serie":
        return True
    try:
        with path.open("rb") as stream:
            start = stream.read(1 << 16)
        # A character may be cut at the end of what was read.
        text, _ = decode_text(start if len(start) < 1 << 16 else _whole_lines(start), encoding)
    except (OSError, InputError):
        return False  # the reader of tables says what is wrong
    return bool(_NAMELIST.search(text) or _SERIE_START.match(text))


def _whole_lines(start: bytes) -> bytes:
    return start[: start.rfind(b"\n") // 4 * 4] if b"\0" in start else start.rpartition(b"\n")[0]


def read_series(
    table: Table, period: str | None = None, names: Sequence[str] = (), value: str | None = None
) -> pd.DataFrame:
    """A column for each series, on a PeriodIndex without holes. Missing figures are NaN.

    The table has a column for each series; or a row for each, under headers that are periods; or
    a row for each figure, with `names` columns that tell the series apart.
    """
    dated = [h for h in table.headers if any(parse_period(h, order) for order in DATE_ORDERS)]
    if (
        len(dated) >= 3
        and len(dated) > len(table.headers) / 2
        and not (period or table.find(*PERIOD_HEADERS))
    ):
        return _a_row_each(table, _header_periods(table, dated), names)
    periods, used = read_period_column(table, period)
    others = [header for header in table.headers if header not in used]
    value = table.require(value) if value else table.find(*_VALUE_HEADERS)
    remarks = [h for h in others if _REMARKS.fullmatch(header_key(h)) and _has_no_figure(table, h)]
    candidates = [header for header in others if header not in (value, *remarks)]
    labels = [table.require(name) for name in names] or [
        h for h in candidates if _is_text(table, h)
    ]
    if value and not names and _keys(table, periods, labels).duplicated().any():
        # Codes may be numbers. Unlike figures, they recur from period to period.
        labels = [h for h in candidates if h in labels or _recurs(table, h)]
    figures = [header for header in others if header not in (*labels, *remarks)]
    figures = [value] if value and labels else figures
    if not figures:
        raise InputError(
            f"{table.name}: no column holds figures. Its columns are {table.listing()}."
        )
    numbers = read_numbers(table, figures, not_numbers=[*used, *labels])
    if unread := [header for header in others if header not in (*labels, *figures)]:
        table.notices.append(f"{table.name}: these columns are not read: {', '.join(unread)}.")
    _require_names(table, labels)
    keys = _keys(table, periods, labels)
    repeated = (keys.duplicated() & keys["period"].notna()).to_numpy()
    table.complain(
        repeated,
        used[0],
        "is given twice for one series. "
        "Remove a row, or name the columns that tell the series apart.",
    )
    table.raise_problems()
    wide = pd.DataFrame(numbers, index=pd.MultiIndex.from_frame(keys)).unstack("series", sort=False)
    wide.columns = [
        NAME_JOINER.join(filter(None, [series, figure if len(figures) > 1 or not labels else ""]))
        for figure, series in wide.columns
    ]
    return _on_calendar(table, wide)


def read_with_forecasts(
    table: Table,
    period: str | None = None,
    names: Sequence[str] = (),
    value: str | None = None,
    forecast: str | None = None,
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """The series, and the forecasts that a long table gives beside its figures, if it does."""
    figures = table.require(value) if value else table.find(*_VALUE_HEADERS)
    own = table.require(forecast) if forecast else table.find("forecast") if figures else None
    if forecast and figures is None:
        told = "{name}: forecasts need a column of figures beside them. {value:Give}."
        raise InputError(Message(told, name=table.name, value=Option("value_column")))
    if own is None or figures is None or own == figures or own in map(table.find, names):
        return read_series(table, period, names, value), None

    def without(header: str, notices: list[str]) -> Table:
        columns = {name: cells for name, cells in table.columns.items() if name != header}
        return replace(table, columns=columns, notices=notices)

    wide = read_series(without(own, table.notices), period, names, figures)
    forecasts = read_series(without(figures, []), period, names, own)
    return wide, forecasts.rename(columns={} if own in wide else {own: figures})


def read_period_column(table: Table, period: str | None = None) -> tuple[pa.Array, list[str]]:
    """Each row's period, spelt as `parse_period` does, and the headers that it came from."""
    year, month, quarter = (table.find(name) for name in ("year", "month", "quarter"))
    if not (period or table.find("period", "date")) and year:
        if month and not parse_period(table.text(month)[0].as_py() or ""):
            return read_year_and_month(table, year, month), [year, month]
        if quarter and not parse_period(table.text(quarter)[0].as_py() or ""):
            number = pc.utf8_ltrim(table.text(quarter), "QqTt")
            table.columns[quarter] = pc.binary_join_element_wise(table.text(year), number, "Q")
            return read_periods(table, quarter), [quarter, year]
    header = table.require(period) if period else table.find(*PERIOD_HEADERS) or table.headers[0]
    return read_periods(table, header), [header]


def to_periods(spelt: Sequence[str], place: str) -> pd.PeriodIndex:
    """Years, quarters or months. Dates are taken at the frequency that their spacing shows."""
    kinds = {
        "Y" if len(text) == 4 else "Q" if "Q" in text else "D" if len(text) == 10 else "M"
        for text in spelt
    }
    if len(kinds) > 1:
        raise InputError(
            f"{place}: years, quarters, months or dates are mixed. Use one kind of period."
        )
    frequency = kinds.pop()
    if frequency != "D":
        return pd.PeriodIndex(spelt, freq=frequency)
    days = pd.PeriodIndex(spelt, freq="D")
    months = np.unique(days.asfreq("M").asi8)
    if len(months) < len(days.unique()):
        raise InputError(
            f"{place}: some dates fall in the same month. "
            "Give monthly, quarterly or yearly figures."
        )
    step = np.gcd.reduce(np.diff(months)) if len(months) > 1 else 1
    return days.asfreq("Y" if step % 12 == 0 else "Q" if step % 3 == 0 else "M")


def _is_text(table: Table, header: str) -> bool:
    """Mostly words. One stray word among figures is an error, not a series' name."""
    cells = table.text(header).drop_null()
    wordy = pc.match_substring_regex(cells, r"\pL{2}|^\pL|^0\d+$")
    missing = pc.match_substring_regex(
        cells, r"(?i)^(na|n/a|nan|null)$|^\D{0,3} ?[\d ]+[.,]\d+\D{0,4}$"
    )
    return (
        pc.and_not(wordy, missing).true_count > pc.invert(missing).true_count / 2
        and missing.true_count < len(cells) / 2
    )


def _has_no_figure(table: Table, header: str) -> bool:
    return not pc.match_substring_regex(table.text(header), r"^[-+\d.,\s]+$").true_count


def _recurs(table: Table, header: str) -> bool:
    return len(table.columns[header].unique()) <= len(table) / 2


def _keys(table: Table, periods: pa.Array, labels: Sequence[str]) -> pd.DataFrame:
    return pd.DataFrame({"period": periods.to_pandas(), "series": _joined(table, labels)})


def _require_names(table: Table, labels: Sequence[str]) -> None:
    for header in labels:
        table.complain(
            to_mask(table.columns[header].is_null()), header, "names no series. Fill it in."
        )


def _joined(table: Table, labels: Sequence[str]) -> pd.Series:
    parts = [read_labels(table, header) for header in labels]
    return (
        pc.binary_join_element_wise(*parts, NAME_JOINER).to_pandas()
        if parts
        else pd.Series([""] * len(table))
    )


def _header_periods(table: Table, headers: list[str]) -> dict[str, str]:
    """Read as a column of periods would be, so that an ambiguous date is not guessed."""
    row = Table(table.name, {"headers": pa.array(headers)}, np.ones(len(headers), np.int64))
    row.options = table.options
    periods = read_periods(row, "headers")
    row.raise_problems()
    return dict(zip(headers, periods.to_pylist(), strict=True))


def _a_row_each(table: Table, dated: dict[str, str], names: Sequence[str]) -> pd.DataFrame:
    labels = [table.require(name) for name in names] or [h for h in table.headers if h not in dated]
    start = table.headers.index(next(iter(dated)))
    raise_problems(
        f"{table.name}: the column {header!r} holds figures, but its header is not a period. "
        "Write it like 2025-06, remove the column, or name the columns that tell the series apart."
        for header in table.headers[start:]
        if not names and header in labels and not _has_no_figure(table, header)
    )
    _require_names(table, labels)
    series = _joined(table, labels) if labels else pd.Series([f"row {row}" for row in table.rows])
    if labels:
        table.complain(
            series.duplicated().to_numpy(), labels[0], "names two rows. Rename or remove one."
        )
    numbers = read_numbers(table, list(dated), not_numbers=labels)
    table.raise_problems()
    if len(set(dated.values())) < len(dated):
        raise InputError(f"{table.name}: two columns are headed by the same period. Remove one.")
    return _on_calendar(
        table, pd.DataFrame(list(numbers.values()), list(dated.values()), series.tolist())
    )


def _on_calendar(table: Table, wide: pd.DataFrame) -> pd.DataFrame:
    periods = to_periods(wide.index.tolist(), table.name)
    return wide.set_axis(periods).reindex(pd.period_range(periods.min(), periods.max()))


def key_of(codes: pd.DataFrame) -> pd.Series:
    """Each row's codes, joined into one name."""
    first, *others = (codes[name] for name in codes)
    for column in others:
        first = first + NAME_JOINER + column
    return first
