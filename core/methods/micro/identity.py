"""Which record is which. These hashes are stored, so their definition must never change."""

import re
from binascii import hexlify
from collections import defaultdict
from collections.abc import Iterable
from itertools import count

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from core.parallel import map_threads
from core.records import FIELDS, FINGERPRINT, ROLES, ROW

Hashes = NDArray[np.uint64]
_DIGITS = 12
MADE_ID = rf"^R[0-9a-f]{{{_DIGITS}}}(-\d+)?$"  # as `make_ids` writes them
_BLOCK = 1 << 15  # rows whose arrays stay in the processor's cache
_ODD = np.uint64(0x9E3779B97F4A7C15)
_FIRST_BYTES = np.array([(1 << 8 * n) - 1 for n in range(9)], np.uint64)


def _mix(x: Hashes) -> Hashes:
    """The SplitMix64 finaliser."""
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return x ^ (x >> np.uint64(31))


def _hash_column(column: pa.ChunkedArray) -> Hashes:
    if pa.types.is_floating(column.type):
        # Twelve digits, so that a figure is unchanged by a passage through a spreadsheet.
        numbers = column.to_numpy()
        fraction, exponent = np.frexp(np.nan_to_num(numbers))
        digits = np.rint(fraction * 2.0**40).astype(np.int64) * 4096 + exponent
        return np.where(np.isnan(numbers), -1, digits).view(np.uint64)
    return _hash_text((pc.fill_null(column, "") if column.null_count else column).combine_chunks())


def _hash_text(texts: pa.StringArray) -> Hashes:
    """Mix in each text's bytes, eight at a time."""
    _, offsets, data = texts.buffers()
    edges = np.frombuffer(offsets, np.int32)[texts.offset : texts.offset + len(texts) + 1]
    padded = np.concatenate([np.frombuffer(data or b"", np.uint8), np.zeros(8, np.uint8)])
    word_at = np.ndarray(len(padded) - 7, "<u8", padded, strides=(1,))
    start, left = edges[:-1], np.diff(edges)
    hashes = left.astype(np.uint64) + (word_at[start] & _FIRST_BYTES[np.minimum(left, 8)]) * _ODD
    rows = np.flatnonzero(left > 8)
    start, left = start[rows], left[rows]
    while len(rows):
        start, left = start + 8, left - 8
        hashes[rows] = _mix(hashes[rows]) + (word_at[start] & _FIRST_BYTES[np.minimum(left, 8)])
        longer = left > 8
        rows, start, left = rows[longer], start[longer], left[longer]
    return hashes


def _hash_rows(records: pa.Table, names: Iterable[str], start: Hashes) -> Hashes:
    columns = records.select(list(names))

    def hash_block(first: int) -> Hashes:
        hashes = start[first : first + _BLOCK]
        for column in columns.slice(first, _BLOCK).columns:
            hashes = _mix(hashes + _hash_column(column) + _ODD)
        return hashes

    return np.concatenate(map_threads(hash_block, range(0, len(records), _BLOCK)))


def with_fingerprints(records: pa.Table) -> pa.Table:
    hashes = _hash_rows(records, FIELDS, np.zeros(len(records), np.uint64))
    return records.append_column(FINGERPRINT, pa.array(hashes.view(np.int64)))


def content_hashes(records: pa.Table) -> Hashes:
    """A hash of each whole row but its id, whatever the order of the columns."""
    others = set(records.column_names) - {*ROLES, ROW, FINGERPRINT}
    fingerprints = records[FINGERPRINT].to_numpy().view(np.uint64)
    return _hash_rows(records, sorted(others, key=str.casefold), fingerprints)


def digest(records: pa.Table, content: Hashes) -> str:
    """Equal for two deliveries with the same rows in any order."""
    return f"{_hash_rows(records, ['id'], content).sum():016x}"


def make_ids(content: Hashes, taken: pa.Array | None = None) -> pa.Array:
    """R and twelve hex digits of the row's hash. Further identical rows get -2, -3 and so on."""
    digits = np.frombuffer(hexlify(content.astype(">u8").tobytes()), np.uint8).reshape(-1, 16)
    letters = np.full((len(content), _DIGITS + 1), ord("R"), np.uint8)
    letters[:, 1:] = digits[:, :_DIGITS]
    edges = np.arange(len(content) + 1, dtype=np.int32) * (_DIGITS + 1)
    ids = pa.StringArray.from_buffers(len(content), pa.py_buffer(edges), pa.py_buffer(letters))
    clash = pd.Series(content >> np.uint64(64 - 4 * _DIGITS)).duplicated().to_numpy()
    used: set[str] = set()
    if taken is not None and len(taken):
        clash = clash | pc.is_in(ids, taken).to_numpy(zero_copy_only=False)
        used = set(taken.filter(pc.match_substring(taken, "-")).to_pylist())
    copies: dict[str, count[int]] = defaultdict(lambda: count(2))
    renamed = [
        next(name for copy in copies[base] if (name := f"{base}-{copy}") not in used)
        for base in ids.filter(clash).to_pylist()
    ]
    return pc.replace_with_mask(ids, clash, pa.array(renamed, pa.string())) if renamed else ids


def is_made_id(record_id: str) -> bool:
    """Whether it has the form of `make_ids`, and so means nothing to a trader."""
    return bool(re.fullmatch(rf"R[0-9a-f]{{{_DIGITS}}}(-\d+)?", record_id))


def inherit_ids(ids: pa.Array, fingerprints: pa.ChunkedArray, former: pa.Table) -> pa.Array:
    """Give a replacing month's unchanged records the ids that they had.

    A made id also reflects the file's other columns, and those may differ between extractions.
    """
    newcomer = pc.invert(pc.is_in(ids, former["id"].combine_chunks())).to_numpy(
        zero_copy_only=False
    )
    unclaimed = former.filter(pc.invert(pc.is_in(former["id"], ids))).to_pandas()
    seekers = pd.DataFrame({FINGERPRINT: fingerprints.to_numpy()[newcomer]})
    for frame in (unclaimed, seekers):
        frame["copy"] = frame.groupby(FINGERPRINT).cumcount()
    found = seekers.merge(unclaimed, how="left", on=[FINGERPRINT, "copy"])["id"]
    inherited = pc.coalesce(
        pa.array(found.astype(object), pa.string(), from_pandas=True), ids.filter(newcomer)
    )
    return pc.replace_with_mask(ids, newcomer, inherited)
