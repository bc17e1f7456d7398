"""The Parquet files of declarations.

A file has 1, 2, 4, ... or 64 row groups, and a commodity's records all lie in group
`shard_of(code) % groups`. So one commodity's history, or one piece of a run, is a small read.
Within a group records come in any order; those of a commodity and flow are written together, which
is smallest. A `price_index` follows the groups.
"""

import os
import platform
import threading
import zlib
from collections.abc import Collection, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from numpy.typing import NDArray

from core.errors import InputError
from core.parallel import map_threads
from core.records import CODES, FINGERPRINT, MEASURES, PRICE_COLUMN, ROW, select_columns
from core.store import price_index

SHARDS = 64
_GROUP_ROWS = 12_000
# Stored uncompressed: every run reads most of them for 24 months, and they would shrink little.
_UNPACKED = (*CODES, "value", "net_mass", FINGERPRINT, ROW)
_FEW_VALUES = ("period", "flow", "country")


def shard_of(commodity: str) -> int:
    # By the four-digit heading, so that a code and its predecessors usually share a row group.
    return zlib.crc32(commodity[:4].encode()) % SHARDS


def group_count(rows: int) -> int:
    return min(SHARDS, 1 << (max(rows - 1, 0) // _GROUP_ROWS).bit_length())


def write_month(records: pa.Table, path: Path) -> None:
    groups = group_count(len(records))
    commodity = records["commodity"].combine_chunks().dictionary_encode()
    flow = records["flow"].combine_chunks().dictionary_encode()
    shards = [shard_of(code) % groups for code in commodity.dictionary.to_pylist()]
    group = np.array(shards, np.uint8)[commodity.indices.to_numpy()]
    good = commodity.indices.to_numpy() * 2 + flow.indices.to_numpy()
    sizes = np.bincount(group, minlength=groups)
    order = np.lexsort((good.astype(np.min_scalar_type(good.max(initial=0))), group))

    def in_order(name: str) -> pa.Array:
        column = records[name].combine_chunks()
        # A column with few distinct texts is quicker to reorder and write as integer codes.
        return (column.dictionary_encode() if name in _FEW_VALUES else column).take(order)

    columns = dict(zip(names := records.column_names, map_threads(in_order, names), strict=True))
    # A column that is declared to have no gaps is read in two thirds of the time.
    schema = pa.schema(pa.field(name, c.type, c.null_count > 0) for name, c in columns.items())
    ordered = pa.table(columns, schema)
    unique = ("id", ROW, FINGERPRINT, *MEASURES)
    settings = {
        "use_dictionary": [name for name in names if name not in unique],
        "compression": {name: "none" if name in _UNPACKED else "snappy" for name in names},
        "store_schema": False,  # so that text is read as text, however it was held here
        "write_statistics": False,
        "write_page_checksum": True,
    }
    row_groups = list(map(ordered.slice, np.cumsum(sizes) - sizes, sizes))
    with (
        pa.OSFile(str(path), "wb") as sink,
        pq.ParquetWriter(sink, ordered.schema, **settings) as file,
        ThreadPoolExecutor(1) as meanwhile,
    ):
        copies = meanwhile.map(price_index.pack, row_groups)
        for row_group in row_groups:
            file.write_table(row_group, row_group_size=max(len(row_group), 1))
        price_index.append(list(copies), sink, file)


@contextmanager
def _naming_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, pa.ArrowInvalid) as error:
        if isinstance(error, PermissionError) or not os.access(path.parent.parent, os.X_OK):
            raise InputError(
                f"{path} cannot be reached on {platform.node()}. Check its permissions. Each "
                "worker of a cluster needs the workspace's folder at the same path."
            ) from error
        raise InputError(f"{path} is missing or damaged. Restore it from a backup.") from error


@lru_cache(maxsize=512)
def _metadata(path: Path) -> pq.FileMetaData:
    with _naming_damage(path):
        return pq.read_metadata(path)


@lru_cache(maxsize=512)
def _index(path: Path) -> list[price_index.Place]:
    return price_index.places_in(_metadata(path))


def columns_of(path: Path) -> list[str]:
    return _metadata(path).schema.names


def read_file(
    path: Path,
    columns: Sequence[str] | None,
    shards: Collection[int] | None = None,
    *,
    encoded: bool = False,
) -> pa.Table:
    """Records in stored order. With `encoded`, codes come as dictionaries, which is quicker."""
    metadata = _metadata(path)
    with _naming_damage(path):
        file = pq.ParquetFile(
            pa.OSFile(str(path)),
            metadata=metadata,
            read_dictionary=("period", *CODES) if encoded else None,
            page_checksum_verification=True,
            pre_buffer=False,
        )
        if shards is None:
            records = file.read(columns)
        else:
            groups = sorted({shard % file.num_row_groups for shard in shards})
            records = file.read_row_groups(groups, columns, use_threads=False)
    # Files differ in which columns may have gaps, and tables that differ so cannot be joined.
    return pa.Table.from_arrays(records.columns, records.column_names)


def read_prices(paths: Sequence[Path]) -> pa.Table:
    """Codes and prices, in stored order."""
    return _joined([_prices(path, range(SHARDS)) for path in paths])


def _joined(tables: list[pa.Table]) -> pa.Table:
    # The index numbers its codes in fewer bits than a file without one.
    return pa.concat_tables(tables, promote_options="permissive")


def _prices(path: Path, shards: Collection[int]) -> pa.Table:
    if not (places := _index(path)):
        records = read_file(path, price_index.SOURCES, shards, encoded=True)
        return select_columns(records, price_index.COLUMNS)
    groups = sorted({shard % len(places) for shard in shards})
    with _naming_damage(path):
        return pa.concat_tables([price_index.read(path, places[group]) for group in groups])


def find_record(path: Path, commodity: str, record_id: str) -> dict[str, Any] | None:
    records = _row_group(path, shard_of(commodity) % _metadata(path).num_row_groups)
    position = pc.index(records["id"], record_id).as_py()
    return records.slice(position, 1).to_pylist()[0] if position >= 0 else None


def ids_with(
    paths: Sequence[Path], commodities: Collection[str], cells: Mapping[str, Any]
) -> list[str]:
    """Of the records of these commodities that have exactly these cells, in order."""
    ids: list[str] = []
    for path in paths:
        records = read_file(path, ["id", "commodity", *cells], {*map(shard_of, commodities)})
        wanted = pc.field("commodity").isin(list(commodities))
        for name, cell in cells.items():
            wanted &= (
                pc.field(name).is_null(nan_is_null=True) if cell is None else pc.field(name) == cell
            )
        ids += records.filter(wanted)["id"].to_pylist()
    return sorted(ids)


@lru_cache(maxsize=2 * SHARDS)
def _row_group(path: Path, group: int) -> pa.Table:
    return read_file(path, None, {group}, encoded=True)


def read_month(
    paths: Sequence[Path],
    columns: Sequence[str] | None = None,
    *,
    ordered: bool = True,
    encoded: bool = False,
) -> pa.Table:
    """A month's records in the order of their arrival. Deliveries may differ in other columns."""
    tables = [read_file(path, columns, encoded=encoded) for path in paths]
    records = pa.concat_tables(tables, promote_options="default")
    return records.take(arrival_order(paths)) if ordered else records


def arrival_order(paths: Sequence[Path]) -> NDArray[np.intp]:
    """The positions of these files' stored records, in the order in which they arrived."""
    orders, start = [], 0
    for path in paths:
        # An argsort in linear time, since no two records share a row of their file.
        rows = read_file(path, [ROW])[ROW].to_numpy()
        position = np.full(rows.max() + 1, -1)
        position[rows] = np.arange(start, start := start + len(rows))
        orders.append(position[position >= 0])
    return np.concatenate(orders)


@lru_cache(maxsize=512)  # once is enough
def _fetch(path: Path, only_prices: bool) -> None:
    with path.open("rb") as file:
        for start, size, *_ in (only_prices and _index(path)) or _field_spans(path):
            os.posix_fadvise(file.fileno(), start, size, os.POSIX_FADV_WILLNEED)


def _field_spans(path: Path) -> Iterator[tuple[int, int]]:
    """Where each row group's codes and measures start, and their size."""
    metadata = _metadata(path)
    first, last = map(metadata.schema.names.index, (CODES[0], MEASURES[-1]))
    for group in map(metadata.row_group, range(metadata.num_row_groups)):
        chunks = group.column(first), group.column(last + 1)
        start, end = (chunk.dictionary_page_offset or chunk.data_page_offset for chunk in chunks)
        yield start, end - start


@dataclass(frozen=True)
class History:
    """Files with their ages in months. A call reads the row groups of some commodities."""

    files: tuple[tuple[Path, int], ...]

    @property
    def pieces(self) -> int:
        """Work splits into this many pieces, by `shard_of(code) % pieces`."""
        return max((_metadata(path).num_row_groups for path, _ in self.files), default=1)

    @contextmanager
    def read_ahead(self, only_prices: bool) -> Iterator[None]:
        """Within this block the system fetches what a run reads, so that no worker waits for it."""
        ended = threading.Event()
        with ThreadPoolExecutor(1) as meanwhile:
            if hasattr(os, "posix_fadvise"):
                meanwhile.submit(self._advise, only_prices, ended)
            try:
                yield
            finally:
                ended.set()

    def _advise(self, only_prices: bool, ended: threading.Event) -> None:
        with suppress(OSError, InputError):  # a damaged file is reported when it is really read
            for path, _ in takewhile(lambda _: not ended.is_set(), reversed(self.files)):
                _fetch(path, only_prices)

    def codes_near(self, piece: int) -> set[str]:
        """The commodities of the row groups that hold a piece."""
        groups = (read_file(path, ["commodity"], {piece}, encoded=True) for path, _ in self.files)
        return {
            code for group in groups for code in group["commodity"].unique().dictionary.to_pylist()
        }

    def __call__(self, commodities: Collection[str], columns: Sequence[str]) -> pa.Table:
        shards = {shard_of(code) for code in commodities}
        if not self.files:
            types = {name: pa.string() if name in CODES else pa.float64() for name in columns}
            return pa.schema({**types, "age": pa.int16()}).empty_table()
        if PRICE_COLUMN in columns:
            tables = [_prices(path, shards) for path, _ in self.files]
        else:
            tables = [read_file(path, columns, shards, encoded=True) for path, _ in self.files]
        ages = np.array([age for _, age in self.files], np.int16).repeat([*map(len, tables)])
        return _joined(tables).select(columns).append_column("age", pa.array(ages))


def distinct_codes(paths: Sequence[Path], role: str) -> list[str]:
    codes: set[str] = set()
    for path in paths:
        column = read_file(path, [role], encoded=True)[role].unify_dictionaries()
        codes.update(column.chunk(0).dictionary.to_pylist())
    return sorted(codes)
