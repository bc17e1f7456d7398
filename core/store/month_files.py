"""The Parquet files of declarations.

A file has 1, 2, 4, ... or 64 row groups, and a commodity's records all lie in group
`shard_of(code) % groups`. So one commodity's history, or one piece of a run, is a small read.
Within a group, records are in order of price, so that a run merges months instead of sorting them.
"""

import zlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from core.errors import InputError
from core.parallel import map_threads
from core.records import CODES, FINGERPRINT, MEASURES, ROW

SHARDS = 64
_GROUP_ROWS = 12_000


def shard_of(commodity: str) -> int:
    # By heading, because a nomenclature change seldom moves goods out of theirs.
    return zlib.crc32(commodity[:4].encode()) % SHARDS


def group_count(rows: int) -> int:
    return min(SHARDS, 1 << (max(rows - 1, 0) // _GROUP_ROWS).bit_length())


def write_month(records: pa.Table, path: Path) -> None:
    groups = group_count(len(records))
    encoded = records["commodity"].combine_chunks().dictionary_encode()
    shards = [shard_of(code) % groups for code in encoded.dictionary.to_pylist()]
    group = np.array(shards, np.uint8)[encoded.indices.to_numpy()]
    with np.errstate(all="ignore"):
        price = records["value"].to_numpy() / records["net_mass"].to_numpy()
    parts = np.split(np.argsort(group, kind="stable"), np.cumsum(np.bincount(group, minlength=groups))[:-1])
    unique = ("id", ROW, FINGERPRINT, *MEASURES)
    settings = {
        "use_dictionary": [name for name in records.column_names if name not in unique],
        # Every run reads value and mass for 24 months, and unpacking them would double its reading.
        "compression": {name: "none" if name in ("value", "net_mass") else "snappy" for name in records.column_names},
        "write_statistics": False,
        "write_page_checksum": True,
    }
    order = np.concatenate(map_threads(lambda rows: rows[np.argsort(price[rows])], parts))
    ordered = pa.table(map_threads(lambda column: column.take(order), records.columns), records.schema.names)
    with pq.ParquetWriter(path, records.schema, **settings) as writer:
        for rows in parts:
            writer.write_table(ordered.slice(0, len(rows)), row_group_size=max(len(rows), 1))
            ordered = ordered.slice(len(rows))


@lru_cache(maxsize=512)
def _metadata(path: Path) -> pq.FileMetaData:
    return pq.read_metadata(path)


def read_file(
    path: Path,
    columns: Sequence[str] | None = None,
    commodities: Collection[str] | None = None,
    *,
    encoded: bool = False,
) -> pa.Table:
    """Records in stored order. With `encoded`, codes come as dictionaries, which is quicker."""
    try:
        file = pq.ParquetFile(
            path,
            metadata=_metadata(path),
            read_dictionary=("period", *CODES) if encoded else None,
            page_checksum_verification=True,
            pre_buffer=False,
        )
        if commodities is None:
            return file.read(columns)
        groups = sorted({shard_of(code) % file.num_row_groups for code in commodities})
        return file.read_row_groups(groups, columns, use_threads=False)
    except (OSError, pa.ArrowInvalid) as error:
        raise InputError(f"{path} is missing or damaged. Restore it from a backup.") from error


def read_month(
    paths: Sequence[Path], columns: Sequence[str] | None = None, *, ordered: bool = True, encoded: bool = False
) -> pa.Table:
    """A month's records in the order of their arrival. Deliveries may differ in other columns."""
    tables = []
    for path in paths:
        records = read_file(path, columns and [*dict.fromkeys([*columns, ROW])], encoded=encoded)
        if ordered:
            records = records.unify_dictionaries().take(_arrival_order(records[ROW].to_numpy()))
        tables.append(records.select(columns) if columns else records)
    return pa.concat_tables(tables, promote_options="default")


def _arrival_order(rows: NDArray[np.int32]) -> NDArray[np.intp]:
    """An argsort in linear time, since no two records share a row of their file."""
    position = np.full(rows.max() + 1, -1)
    position[rows] = np.arange(len(rows))
    return position[position >= 0]


@dataclass(frozen=True)
class History:
    """Files with their ages in months. Calling it reads the row groups that hold some commodities."""

    files: tuple[tuple[Path, int], ...]

    def __call__(self, commodities: Collection[str], columns: Sequence[str]) -> pa.Table:
        # One commodity of each heading is enough to find the row groups.
        headings = {code[:4] for code in commodities}
        tables = []
        for path, age in self.files:
            records = read_file(path, columns, headings, encoded=True)
            tables.append(
                records.append_column("age", pa.array(np.full(len(records), age, np.int16)))
            )
        if tables:
            return pa.concat_tables(tables)
        types = {name: pa.float64() if name in MEASURES else pa.string() for name in columns}
        return pa.schema({**types, "age": pa.int16()}).empty_table()


def distinct_codes(paths: Sequence[Path], role: str) -> list[str]:
    codes: set[str] = set()
    for path in paths:
        column = read_file(path, [role], encoded=True)[role].unify_dictionaries()
        codes.update(column.chunk(0).dictionary.to_pylist())
    return sorted(codes)
