"""Tables out: CSV, XLSX or Parquet, chosen by the extension."""

import codecs
import io
import os
import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import BinaryIO, TypeAlias

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet

from core.errors import InputError
from core.files import limits
from core.messages import Message

FORMATS = ("csv", "xlsx", "parquet")
SHEET_ROWS = 1_048_575  # below the header
AnyTable: TypeAlias = pd.DataFrame | pa.Table


def check_destination(path: Path, formats: tuple[str, ...] = FORMATS) -> str:
    """The format that a path asks for. Call it before long work."""
    extension = path.suffix.lower().removeprefix(".")
    if formats and extension not in formats:
        endings = ", ".join(f".{name}" for name in formats)
        raise InputError(f"{path.name}: the name must end in one of {endings}.")
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder does not exist. Create it first.")
    return extension


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Write a file whole or not at all, so that a reader never meets half of one."""
    partial = path.with_name(f".{path.name}.{secrets.token_hex(4)}")
    try:
        with partial.open("wb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        partial.replace(path)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}). Close it if it is open, "
            "or choose another place."
        ) from None
    finally:
        partial.unlink(missing_ok=True)


def write_table(table: AnyTable, path: Path) -> None:
    extension = check_destination(path)
    with replacing(path) as stream:
        write_stream(table, stream, extension)


def table_bytes(table: AnyTable, extension: str) -> bytes:
    stream = io.BytesIO()
    write_stream(table, stream, extension)
    return stream.getvalue()


def write_stream(table: AnyTable, stream: BinaryIO, extension: str) -> None:
    if extension == "xlsx":
        write_sheets({"Data": table}, stream)
    elif extension == "parquet":
        pyarrow.parquet.write_table(_arrow(table), stream)
    else:
        _write_csv(_arrow(table), stream)


def _arrow(table: AnyTable) -> pa.Table:
    if isinstance(table, pd.DataFrame):
        spelt = {
            name: table[name].astype("str")
            for name, kind in table.dtypes.items()
            if isinstance(kind, pd.PeriodDtype)
        }
        table = pa.Table.from_pandas(table.assign(**spelt), preserve_index=False)
    columns = [
        column.cast(pa.string())
        if pa.types.is_dictionary(column.type)
        or pa.types.is_large_string(column.type)
        or pa.types.is_null(column.type)
        else column
        for column in table.columns
    ]
    return pa.Table.from_arrays(columns, names=table.column_names)


def _as_text(cells: pa.Array) -> pa.Array:
    """An apostrophe stops a spreadsheet from running text as a formula. -5 is no formula."""
    risky = pc.match_substring_regex(cells, r"^[-=+@\t\r]")
    if not pc.any(risky).as_py():
        return cells
    risky = pc.and_not(risky, pc.match_substring_regex(cells, r"^[-+]?[\d.,]*$"))
    return pc.if_else(risky, pc.binary_join_element_wise("'", cells, ""), cells)


def _write_csv(table: pa.Table, stream: BinaryIO) -> None:
    names = _as_text(pa.array(table.column_names, pa.string()))
    columns, texts = [], [names]
    for column in table.columns:
        if pa.types.is_string(column.type):
            texts.append(column := _as_text(column))
        elif pa.types.is_floating(column.type) and _all_whole(column):
            column = column.cast(pa.int64())
        columns.append(column)
    # Excel needs the mark to see UTF-8; plain ASCII is spared it, for the sake of scripts.
    if any(pc.all(pc.string_is_ascii(text)).as_py() is False for text in texts):
        stream.write(codecs.BOM_UTF8)
    header = (
        '"' + n.replace('"', '""') + '"' if set(n) & set(',"\r\n') else n for n in names.to_pylist()
    )
    stream.write((",".join(header) + "\n").encode())
    body = pa.Table.from_arrays(columns, names=table.column_names)
    pyarrow.csv.write_csv(body, stream, pyarrow.csv.WriteOptions(include_header=False))


def _all_whole(column: pa.ChunkedArray) -> bool:
    whole = pc.and_(pc.equal(pc.floor(column), column), pc.less(pc.abs(column), 2.0**53))
    return bool(pc.all(whole).as_py())


def write_sheets(
    tables: Mapping[str, AnyTable], stream: BinaryIO, created: datetime | None = None
) -> None:
    """A workbook with a sheet for each table. Text is always written as text."""
    import xlsxwriter

    sheets = {title: _arrow(table) for title, table in tables.items()}
    for table in sheets.values():
        _check_fits(table)
    settings = {
        "constant_memory": True,
        "nan_inf_to_errors": True,
        "remove_timezone": True,
        "default_date_format": "yyyy-mm-dd hh:mm:ss",
    }
    with xlsxwriter.Workbook(stream, settings) as book:
        if created:  # so that the same tables give the same bytes
            book.set_properties({"created": created})
        bold = book.add_format({"bold": True, "bottom": 1})
        for title, table in sheets.items():
            sheet = book.add_worksheet(title[:31])
            sheet.freeze_panes(1, 0)
            for position, name in enumerate(table.column_names):
                sheet.set_column(position, position, max(13, min(40, len(name) + 2)))
                sheet.write_string(0, position, name, bold)
            writers = [
                sheet.write_string if pa.types.is_string(kind) else sheet.write
                for kind in table.schema.types
            ]
            row = 0
            for batch in table.to_batches(10_000):
                for cells in zip(*(column.to_pylist() for column in batch.columns), strict=True):
                    row += 1
                    for position, cell in enumerate(cells):
                        if cell is not None:
                            writers[position](row, position, cell)


def _check_fits(table: pa.Table) -> None:
    if len(table) > SHEET_ROWS or table.num_columns > limits.COLUMNS:
        raise InputError(
            Message(
                "{rows:,} rows by {columns:,} columns do not fit in a sheet, which "
                "holds {most_rows:,} by {most_columns:,}. Export as CSV or Parquet instead.",
                rows=len(table),
                columns=table.num_columns,
                most_rows=SHEET_ROWS,
                most_columns=limits.COLUMNS,
            )
        )
